// quick cx: 6 0 6
if let |1> x id2 then if let CX then rx(0.3) x T

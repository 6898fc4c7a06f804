// quick cx: 18 0 17
if let |00101> then -1; if let |11001> then -1

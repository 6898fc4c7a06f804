// the controlled S meets its inverse
if let |1> x id then (H; S); cphase(-pi/2)
// AFTER
CH

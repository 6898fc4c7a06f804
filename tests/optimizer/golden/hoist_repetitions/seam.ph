// the conjugation leaves the loop
repeat 1000 (if let CX then (rx(0.1); rz(0.2)) x id)
// AFTER
if let CX then (repeat 1000 (rx(0.1); rz(0.2))) on [0] of 2

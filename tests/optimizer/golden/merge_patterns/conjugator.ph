// the CX between them cancel
if let CX then rx(0.1) x id; if let CX then id x ry(0.2)
// AFTER
if let CX then (rx(0.1) on [0] of 2; ry(0.2) on [1])

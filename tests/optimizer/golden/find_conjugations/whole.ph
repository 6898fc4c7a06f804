// the two ends differ in order, but commute
H x T; CX; T x H; CX; H x id; id x Tdg
// AFTER
if let (CX; Tdg on [1]; H on [0]) then (T on [0] of 2; H on [1])

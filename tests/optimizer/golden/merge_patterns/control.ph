// one control for both
if let |1> x id2 then H x T; if let |1> x id2 then (CX; T x H)
// AFTER
if let |1> x id2 then (H on [0] of 2; T on [1]; CX; T on [0]; H on [1])

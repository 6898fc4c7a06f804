// the conjugating CX leaves the control
if let |1> x id2 then if let CX then id x T
// AFTER
if let CX on [1, 2] of 3 . |1> x id x |1> then ph(pi/4) x id

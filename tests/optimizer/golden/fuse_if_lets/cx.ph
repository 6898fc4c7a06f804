// the control and the target end up in one pattern
if let |1> x id then if let |-> then -1
// AFTER
CX

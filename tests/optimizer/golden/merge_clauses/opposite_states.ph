// clauses on opposite states of a wire commute in any basis
if let |0-> then -1; if let |11> then i; if let |0-> then -1
// AFTER
cphase(pi/2)

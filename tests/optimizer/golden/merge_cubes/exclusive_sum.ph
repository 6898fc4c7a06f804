// the oracle for 3 and 5 is quadratic
if let |011> then -1; if let |101> then -1
// AFTER
CZ on [0, 2] of 3; CZ on [1, 2]

// one of several
CX on [0, 1] of 3; ry(0.3) on [1]; CX on [0, 1]; CZ on [1, 2]; H on [0]
// AFTER
(if let CX then ry(0.3) on [1] of 2) on [0, 1] of 3; CZ on [1, 2]; H on [0]

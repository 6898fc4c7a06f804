// four equal steps
H x id; CX; rx(0.1) x rz(0.2); CX; rx(0.1) x rz(0.2); CX; rx(0.1) x rz(0.2); CX; rx(0.1) x rz(0.2)
// AFTER
H on [0] of 2; repeat 4 (CX; rx(0.1) on [0]; rz(0.2) on [1])

// a CX ladder around a rotation
if let (CX on [1, 2] of 3; CX on [0, 1]; H on [0]) then rz(0.3) on [2] of 3
// AFTER
rxzz(0.3)

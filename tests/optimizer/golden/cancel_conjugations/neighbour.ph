// the last CX meets another
if let CX then H x T; CX
// AFTER
CX; H on [0]; T on [1]

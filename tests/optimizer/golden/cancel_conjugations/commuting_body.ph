// T on the control commutes with CX
if let CX then T x id
// AFTER
T on [0] of 2

// a CX conjugated by the opposite CX is the swap
if let CX then CX on [1, 0]
// AFTER
SWAP

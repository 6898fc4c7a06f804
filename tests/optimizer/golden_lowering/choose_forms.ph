// quick cx: 1 0 1
CX; SWAP; CX; SWAP; CX on [1, 0] or CX

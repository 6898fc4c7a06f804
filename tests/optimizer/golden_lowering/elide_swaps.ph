// quick line: 9 0 6
CX on [0, 1] of 4; SWAP on [0, 3]; rx(0.3) on 3; CX on [2, 3]; SWAP on [1, 2]; ry(0.2) on 1; CX on [0, 1]

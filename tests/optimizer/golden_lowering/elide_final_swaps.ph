// quick line: 5 0 5
CX on [0, 1] of 3; CX on [1, 2]; SWAP on [0, 2]

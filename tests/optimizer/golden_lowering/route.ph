// quick line: 10 0 10
rzz(0.1) on [0, 1] of 3; rxx(0.2) on [1, 2]; ryy(0.3) on [0, 2]

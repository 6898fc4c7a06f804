// quick cx: 412506 0 412506
repeat 100001 (rzz(a) on [0, 1] of 3; rx(b) on 1; rzz(c) on [1, 2]; rx(b) on 1; rzz(a) on [0, 1])

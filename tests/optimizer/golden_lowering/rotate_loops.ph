// quick cx: 440006 0 440006
repeat 100001 (rzz(a) on [0, 1] of 3; rx(b) on 1; rzz(c) on [1, 2]; rx(b) on 1; rzz(a) on [0, 1])

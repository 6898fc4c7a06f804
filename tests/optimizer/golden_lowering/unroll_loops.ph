// quick cx: 360 0 360
repeat 9000 (rzz(0.1); rx(0.2) x ry(0.3))

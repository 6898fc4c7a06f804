// quick cx: 2 0 2
CX; ry(0.1) x rz(0.2); CX; rx(0.3) x ry(0.4); CX; ry(0.5) x rz(0.6); CX; rx(0.7) x T; CX

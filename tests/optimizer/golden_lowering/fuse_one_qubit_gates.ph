// quick cx: 1 2 1
rx(0.1) x T; T x H; ry(0.2) x T; CY

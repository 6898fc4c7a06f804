// quick cx: 3 2 3
CX; repeat 2 (CX; T x H)

// quick line: 2 0 2
rxx(0.1); ryy(0.2); CX

// clifford_t: 4 0 4
CX; T on 1; CX; CX on [1, 0]; T on 0; CX on [1, 0]

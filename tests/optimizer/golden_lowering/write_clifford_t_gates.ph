// clifford_t: 1 2 1
CH

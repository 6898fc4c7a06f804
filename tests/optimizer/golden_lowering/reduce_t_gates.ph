// clifford_t: 15 13 13
CCZ on [0, 1, 2]; CCZ on [3, 4, 5]

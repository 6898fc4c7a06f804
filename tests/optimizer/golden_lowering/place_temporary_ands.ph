// measured: 11 8 9
CCX on [0, 1, 2] of 5; CCX on [2, 3, 4]; CCX on [0, 1, 2]

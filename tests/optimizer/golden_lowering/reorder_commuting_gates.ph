// shallow cx: 8 0 4
rzz(0.1) on [0, 1] of 5; rzz(0.2) on [1, 2]; rzz(0.3) on [2, 3]; rzz(0.4) on [3, 4]

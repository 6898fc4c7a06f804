// measured: 23 9 20
CCZ on [3, 1, 2] of 4; CCX on [1, 0, 3]; (if let |1> x id then S) on [0, 1]; T on [3]; H on [0]

// cx with ancillas: 22 8 22
CCX on [0, 1, 2] of 6; CCX on [0, 1, 3]; (if let |111-> then ph(0.3)) on [0, 1, 3, 4]; CCZ on [0, 1, 4]; (if let |110-> then ph(0.2)) on [0, 1, 4, 5]; CCZ on [0, 1, 5]

// quick cx: 20 7 18
CCX on [0, 1, 2] of 5; (if let |01-> then -1) on [0, 1, 3]; (if let |10-> then -1) on [0, 1, 4]; (if let |001> then -1) on [0, 1, 2]; (if let |011> then -1) on [0, 1, 4]; (if let |101> then -1) on [0, 1, 3]; (if let |00-> then -1) on [0, 1, 3]

// quick cx: 14 16 12
repeat 2 (CCX on [0, 1, 2] of 4; CX on [2, 3]; T on 3)

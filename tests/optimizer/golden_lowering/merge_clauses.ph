// quick cx: 1 0 1
CX on [0, 1] of 3; CZ on [0, 2]; H on 1; CZ on [0, 1]

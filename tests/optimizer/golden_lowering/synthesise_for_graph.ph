// line: 16 0 13
rzzzz(0.1); rxxxx(0.2); ryyzz(0.3); CX on [0, 3]; CZ on [1, 3]; CY on [0, 2]

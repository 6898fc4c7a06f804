// the textbook Toffoli
H on 2 of 3; CX on [1, 2]; Tdg on 2; CX on [0, 2]; T on 2; CX on [1, 2]; Tdg on 2; CX on [0, 2];
T on 1; T on 2; H on 2; CX on [0, 1]; T on 0; Tdg on 1; CX on [0, 1]
// AFTER
H on [2] of 3; CCZ; H on [2]

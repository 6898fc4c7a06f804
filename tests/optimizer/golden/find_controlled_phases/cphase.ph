// a controlled phase with a parameter
CX; id x phase(-a/2); CX; phase(a/2) x phase(a/2)
// AFTER
cphase(a)

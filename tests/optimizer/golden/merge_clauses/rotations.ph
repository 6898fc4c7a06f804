// parameters add
rzz(a); CZ; rzz(b)
// AFTER
CZ; rzz(a + b)

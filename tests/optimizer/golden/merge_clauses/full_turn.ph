// the global phase stays
rz(pi); rz(pi)
// AFTER
-1 x id

// T commutes with the control
T x id; CX; T x id
// AFTER
CX; S on [0]

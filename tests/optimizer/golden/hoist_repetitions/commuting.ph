// commuting rotations scale
repeat 1000 (rzz(0.001); T x id)
// AFTER
rzz(1.0); phase(0) on [0]

// two marked states are one after a CX
if let |0110> then ph(0.3); if let |1010> then ph(0.3)
// AFTER
CX on [1, 0] of 4; (if let |110> then ph(0.3)) on [0, 2, 3]; CX on [1, 0]

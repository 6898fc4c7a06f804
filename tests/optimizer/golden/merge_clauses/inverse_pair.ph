// a part meets its inverse
gate u = repeat 5 (H x id; CX),
u x T; u ^ -1 x T
// AFTER
S on [2] of 3

// Estimates the phase 3/8 of a turn to three bits, so every outcome is 011.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 3;
qubit[n] counter;
qubit eigenstate;
bit[n] estimate;

x eigenstate;
h counter;
for int k in [0:n - 1] {
  ctrl @ pow(2**k) @ p(2*pi*3/8) counter[k], eigenstate;
}

// The inverse Fourier transform, from the least significant bit up.
for int k in [n - 1:-1:0] {
  for int j in [k + 1:n - 1] {
    inv @ cp(pi/2**(j - k)) counter[j], counter[k];
  }
  h counter[k];
}
estimate = measure counter;

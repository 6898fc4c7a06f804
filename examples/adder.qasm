// Adds 1 + 1 + 0 with a one-bit full adder. The outcome 01 is the sum bit, then the carry.
OPENQASM 2.0;
include "qelib1.inc";

gate half_add a, b, carry {
  ccx a, b, carry;
  cx a, b;
}

qreg summand[3];
qreg carry[1];
creg result[2];

x summand[0];
x summand[1];
half_add summand[0], summand[1], carry[0];
half_add summand[1], summand[2], carry[0];
measure summand[2] -> result[0];
measure carry[0] -> result[1];

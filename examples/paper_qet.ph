// The quantum eigenvalue transform, as in §4.5 of "Quantum Circuits Are Just a Phase".
// It follows the paper's product formula, in which the last phase acts first.

// exp(i·phi·(2Π − I)), where Π projects onto the pattern.
gate R(block: pattern, phi)(q[n]) { ph(-phi); if let block = q { ph(2 * phi) } }

gate qet(U: gate, block: pattern, phases: list)(q[n]) {
  let d = len(phases)
  if d == 1 {
    U(q); R(block, phases[0])(q)
  } else if d > 1 {
    U(q);    R(block, phases[d - 1])(q)
    U^-1(q); R(block, phases[d - 2])(q)
    qet(U, block, phases[..d - 2])(q)
  }
}

// Where its first qubit is |0>, this is the Hamiltonian diag(0.3, 0.8).
gate encoding(flag, system) {
  Z(flag)
  match system { |0> => ry(2 * acos(0.3))(flag), |1> => ry(2 * acos(0.8))(flag) }
}

main(q[2]) { qet(encoding, (|0>, _), [0.4, -0.2, 0.9])(q) }

// Quantum signal processing, as in §4.4 of "Quantum Circuits Are Just a Phase".
// It is the product S(φ0) W(a) S(φ1) ... W(a) S(φd), so the last phase acts first.

gate Rz(alpha)(q) { ph(alpha / 2); if let |0> = q { ph(-alpha) } }
gate Rx(alpha)(q) { ph(alpha / 2); if let |+> = q { ph(-alpha) } }

gate qsp(a, phases: list)(q) {
  if len(phases) > 1 {
    qsp(a, phases[1..])(q)
    Rx(-2 * acos(a))(q)
  }
  Rz(-2 * phases[0])(q)
}

// With phases of 0, the amplitude of |0> is a Chebyshev polynomial: here 4a³ − 3a.
main(q) { qsp(0.6, [0, 0, 0, 0])(q) }

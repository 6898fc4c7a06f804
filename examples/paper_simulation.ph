// Two dipoles in a field, as in §4.2 of "Quantum Circuits Are Just a Phase": a phase on each eigenspace.

// exp(-i·energy·t·Π), where Π projects onto the pattern.
gate evolve(space: pattern, energy, t)(q[n]) { if let space = q { ph(-energy * t) } }

// The term energy·σ⊗σ, for the Pauli operator σ whose eigenstates are `up` and `down`.
gate couple(up: pattern, down: pattern, energy, t)(q[2]) {
  evolve((up, up), energy, t)(q);    evolve((down, down), energy, t)(q)
  evolve((up, down), -energy, t)(q); evolve((down, up), -energy, t)(q)
}

// The term energy·Z.
gate precess(energy, t)(a) { evolve(|0>, energy, t)(a); evolve(|1>, -energy, t)(a) }

// H = w1·ZI + w2·IZ + J·(XX + YY − 2·ZZ), for the time t in `steps` Trotter steps.
gate dipoles(w1, w2, J, t, steps)(a, b) {
  let dt = t / steps
  for k in 0..steps {
    precess(w1, dt)(a); precess(w2, dt)(b)
    couple(|+>, |->, J, dt)(a, b)
    couple(S . |+>, S . |->, J, dt)(a, b)
    couple(|0>, |1>, -2 * J, dt)(a, b)
  }
}

X x id; dipoles(1, 0.7, 0.3, 2, 50)

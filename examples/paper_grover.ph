// Grover's search, as in §4.1 of "Quantum Circuits Are Just a Phase", for any size and any marked pattern.

gate oracle(marked: pattern)(q[n]) { if let marked = q { ph(pi) } }
gate diffusion(q[n]) { ph(pi); if let |+> = q { ph(pi) } }

gate grover(marked: pattern, rounds)(q[n]) {
  H(q)
  for k in 0..rounds { oracle(marked)(q); diffusion(q) }
}

// The search for one number. The paper's count of rounds overshoots; this is the best one, rounded down.
gate search(omega)(q[n]) {
  let best = pi / (4 * asin(2^(-n / 2)))
  grover(int(omega), best - best % 1)(q)
}

main(q[4]) { search(11)(q) }

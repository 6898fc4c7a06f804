// Grover's search with an oracle that is made from a classical function, over an inductive type.

data coin = Heads | Tails,

fn score(c: classical(coin)) -> nat = match c { Heads => 1, _ => 0 },
fn is_jackpot(a: classical(coin), b: classical(coin)) = score(a) + score(b) == 2,

iso toss : coin <-> coin {
  Heads <-> (Heads + Tails) / sqrt(2),
  Tails <-> (Heads - Tails) / sqrt(2),
}
iso about(prepare, start) = prepare^-1 >> start >> prepare,
iso diffusion = about(toss * toss, phase_oracle(fn(p: classical(coin^2)) => p != (Heads, Heads))),

fn search(mark: coin^2 <-> coin^2) = meas((toss * toss >> mark >> diffusion)(Heads, Heads)),

main = search(phase_oracle(is_jackpot))

"""Both readers on mutated text: the only outcomes are a result or a PhaselibError.

Set PHASELIB_FUZZ_ROUNDS for a longer run.
"""

import os
import random
import re
from pathlib import Path

import pytest

from phaselib import PhaselibError, from_qasm, parse, to_qasm
from phaselib.syntax import budget
from tests.random_terms import seeded_term

ROUNDS = int(os.environ.get("PHASELIB_FUZZ_ROUNDS", "3000"))
EXAMPLES = Path(__file__).parents[2] / "examples"
NUMBERS = [
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e308",
    "1e-320",
    "1e999",
    "9" * 30,
    "9" * 400,
    "9" * 5000,
    "2**64",
    "٣",
]
STRANGE = [
    *"()[]{},;.:^*/%+-|<>=@$#\"'\\_ \n\0²π\udc80",
    "//",
    "/*",
    "**",
    "->",
    "++",
    "0x",
    "1e",
    "pi",
    "$3",
]
SAMPLES = {
    "ph": [
        "bits c[2], pattern p = CX . id x |1>, if let p then Z ^ (a/2); "
        'u3(1, "b c", sin(w[0])^2) on [1]; measure 0 -> c[1]',
        "gate 2x = sqrt sqrt(Z) ^ -1, repeat 3 (if let |1> x 2x; H then rx(0.25pi)); barrier(2); -i x id2",
        "main(q[3]) { if let (let (s, t) = (if let (|1>, z) = (v, |0>) then X(z)) in (t, w, s)) = q {} }",
        "const k = 2, proc p(t)(q[n]) { new a; for j in 0..n { rz(t % 3)(q[j]) }; reset a } bits c[2], "
        "main(q[k]) { p(1)(q); measure q in {|0+>, |0->, (|1>, _)} -> c; if !c[0] || c == 1 { (H^0.5)(q) } }",
        "bound 2, type t = unit + qnat, iso f : t <-> t { inl(()) <-> -i * inr(0), inr(0) <-> inl(()), "
        "inr(n + 1) <-> inr(n + 1) } shared fn g(v: t) = case v { inl(u) => [u; 2], inr(n) => [] }, "
        "main = let h = fn(v) => g((f^2 >> f^-1)(v)) in meas(h(inr(1)))",
    ],
    "qasm": [
        'qubit[2] q; bit[2] c; h q; c = measure q; if (c == "01" || !(c[0] && uint[2](c) < 3)) reset q; '
        "else { if (c) x q[0]; c[1] = measure q[0]; }",
        "input float v; qubit[3] q; let r = q[0:1] ++ q[{2}]; const angle[4] a = 1.5; "
        "pow(v) @ negctrl(2) @ h r[0], r[1], r[-1];",
        "qubit[2] q; gate g(s) a, b { rx(s**2 % 3) a; inv @ cx a, b; } "
        "pow(0.5) @ g(floor(1.5)) q[0], q[1]; bit[2] c = measure q;",
        "for int i in [0:2] { box[1ns] { rz(int(i)/2.0) $1; delay[2dt] $0; } } "
        "for int j in {1, 2} ctrl @ gphase(ln(2)) $0; barrier;",
    ],
}


def samples(suffix):
    write = str if suffix == "ph" else to_qasm
    texts = [re.sub("//.*", "", file.read_text("utf-8")) for file in sorted(EXAMPLES.glob(f"*.{suffix}"))]
    texts += [write(seeded_term(seed, depth=1, symbolic=True)) for seed in range(4)]
    return [re.findall(r"[0-9.]+|\w+|\s+|.", text) for text in texts + SAMPLES[suffix]]


def mutated(rng, pool):
    tokens = list(rng.choice(pool))
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(tokens) or 1), rng.choice(pool)
        start = rng.randrange(len(other))
        numbers = [i for i, token in enumerate(tokens) if token[0].isdigit()]
        match rng.randrange(7):
            case 0:
                del tokens[at : at + rng.choice([1, 1, 3, 1000])]
            case 1:
                tokens.insert(at, rng.choice(STRANGE))
            case 2:
                tokens[at : at + 1] = [other[start]]
            case 3:
                tokens[at:at] = other[start : start + rng.randint(1, 12)]
            case 4:
                tokens[at:at] = tokens[at : at + rng.randint(1, 8)] * rng.choice([1, 2, 60])
            case _ if numbers:
                tokens[rng.choice(numbers)] = rng.choice(NUMBERS)
    return "".join(tokens)


@pytest.mark.parametrize(("suffix", "read"), [("ph", parse), ("qasm", from_qasm)])
def test_mutated_text_gives_a_result_or_our_error(suffix, read, monkeypatch):
    monkeypatch.setattr(budget, "MAX_EXPANSION", 20_000)
    rng, pool = random.Random(0), samples(suffix)
    for tokens in pool:
        read("".join(tokens))
    accepted = 0
    for _ in range(ROUNDS):
        text = mutated(rng, pool)
        try:
            result = read(text)
        except PhaselibError as error:
            assert error.fix, text
            assert str(error).encode()
        except Exception as error:
            raise AssertionError(text) from error
        else:
            accepted += 1
            assert parse(str(result)) == result, text
    assert ROUNDS // 20 < accepted < ROUNDS // 2

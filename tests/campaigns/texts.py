"""Valid texts in each format that we read, and their mutation."""

import ast
import functools
import re
from pathlib import Path

import cirq
import sympy

ROOT = Path(__file__).parents[2]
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
    "dimacs": [
        "c two clauses\np cnf 4 3\n1 -2 0\n2 3\n-4 0\n-1 4 0\n%\n0\n",
        "p cnf 3 2\r\n+1 −3 0 2 0\r\n",
    ],
    "boolean": ["(a | b) & ~c", "x1 ^ x10 ^ (x2 and not x3 or 1)", "~(p & (q | 0))"],
    "hamiltonian": [
        "# an Ising chain\n-1.0 ZZI\n-1.0 IZZ\n0.5 XII\n5e-1 ixi  # a field\n",
        '"XY";(0.25+0.1j)\n"XY";(0.25-0.1j)\nII,\t−3\n',
    ],
    "angles": ["0,pi/4,3pi/2", "sin(0.3)^2 - atan2(1, -2), mod(7, 2) * 1e-3", 'theta / 2 + w[3] * "a b"'],
    "expression": [
        "map(had)([|0>, |+>])",
        "map(had >> H^-1)",
        "let (a, b) = CX(|+>, |0>) in if meas(a) then meas(b) else meas(H(b))",
        "sqrt(1/3) * 0 - i * sqrt(2/3) * 3",
        "fn(x) => meas(ctrl(had)(x))",
        "qif(had, rz(0.3)) * had",
    ],
}
SAMPLES["ph"] += ['import "lib/gates.ph"\nimport "other.ph"\nmain(q[2]) { bell(q); flip(q[0]) }']
SAMPLES["qasm"] += [
    'OPENQASM 2.0;\ninclude "qelib1.inc";\nopaque o(t) a;\n'
    "gate r(t, u) a, b { u3(t^2, -u, pi/2) a; CX a, b; }\n"
    "qreg q[2];\ncreg c[2];\nr(0.1, 2) q[0], q[1];\nmeasure q -> c;\nif(c==2) x q[1];\nbarrier q;\n",
    'OPENQASM 3;\n// phaselib program: {"inputs": 1, "discarded": [0], "hidden": ["c"]}\nqubit[2] q;\n'
    'bit[2] c;\nbit[2] d;  // phaselib name: "d 1"\n'
    "c = measure q;\nif (c[0] != c[1] && 2 <= c || c == d) x q[1];\n",
]
SAMPLES["qasm"] += [
    "def read(qubit[2] r, int k) -> bit[2] { bit[2] b; if (k > 1) return b; b = measure r; return ~b; } "
    'qubit[2] q; bit[2] c = "10"; c ^= read(q, 0); if (bool(c[0]) ^ c[1] & 1) x q[0]; c[0] = measure q[1];',
    "qubit[3] q; bit[3] c = measure q; int n; n = c; uint[2] u = popcount(c) * 3 - 1; bool b = measure q[0]; "
    "switch (n) { case 0, 1 { c = measure q; u[0] = b; } case 2 { n += 1; } default { u <<= 1; } } "
    "if (int[2](u) < n % 2 || rotl(c, 1) == 2) reset q;",
    "qubit[2] q; array[float[64], 2, 2] a = {{1, 2}, {3, 4}}; int k = 0; duration d = 1ns; "
    "def turn(readonly array[float, #dim = 1] w, qubit t) { for float v in w { rx(v) t; } } "
    "while (k < sizeof(a)) { turn(a[k], q[k]); k += 1; if (k == 5) break; } a[0, 1] /= 2; end;",
    "OPENQASM 3.0;\nqubit[2] q;\n#pragma braket verbatim\nbox { ms(1, 2, 3) q[0], q[1]; gpi2(1) q; }\n"
    "#pragma braket unitary([[0, -1im], [1.0im, 0]]) q[1]\ncnot q[0], q[1];\n"
    "#pragma braket result state_vector\n",
    'OPENQASM 2.0;\ninclude "hqslib1_dev.inc";\nqreg q[3];\ncreg a[2];\ncreg b[3];\nU1q(1, 2) q[0];\n'
    "ZZ q[0], q[1];\nccrz(1) q[0], q[1], q[2];\nmcx_vchain q[0], q[1], q[2];\nsleep(1) q[0];\n"
    "measure q -> b;\na = (b >> 1) + 1;\nif (a >= 2) b[0] = a[0] ^ b[1];\n",
]
SAMPLES["hamiltonian"] += [
    "QubitOperator:\n(0.5+0j) [X0 Z2] +\n-0.25 [Y1] +\n1.5 []",
    "(\n    0.5 * (X('a') @ Z(2))\n  + -2 * (Y(1) + I([0, 1])) / 4\n)",
    "0.500*X(q(0))*Z(q(2, 1))-0.250*Y(b)+1.500*I",
    "SparsePauliOp(['ZIX', 'IYI'],\n coeffs=[ 0.5 +0.j, -0.25+0.j])",
    "[('XZ', [0, 2], np.complex128(0.5+0j)), ('', [], 1.5)]",
    "<SparseObservable with 2 terms on 3 qubits: (0.5+0j)(Z_2 X_0) + (1.5+0j)()>",
    "cirq.PauliSum(cirq.LinearDict({frozenset({(cirq.LineQubit(2), cirq.Z)}): (0.5+0j), frozenset(): 1}))",
    "([0.5, -0.25], [X(0) @ Z(2), Y(1)])",
    '{"n": 2, "terms": [{"label": "XZ", "coeff": {"real": 0.5, "imag": 0}}, {"label": "IY", "coeff": 1}]}',
    '{"columns": ["pauli", "weight"], "index": [0, 1], "data": [["XZ", 0.5], ["IY", 2]]}',
    'A chain\n;pauli;re;im;note\n0;X0 Z1;"0,5";0;bond\n1;I;-1.234,5;0;\n',
    "pauli,qubits,weight\nXZ,0 2,1/2\nY,1,-0.25\n",
]
# The files that lie beside a `.ph` input, which is `main.ph`.
NEIGHBOURS = {
    "lib/gates.ph": 'import "../other.ph"\ngate bell(q[2]) { flip(q[0]); CX(q) }',
    "other.ph": "gate flip = H, const n = 2, flip",
    "loop.ph": 'import "lib/../main.ph"',
}
TYPED = """
iso had : qbit <-> qbit { |0> <-> |+>, |1> <-> |-> }
iso map(f: a <-> b) : [a] <-> [b] { [] <-> [], h :: t <-> f(h) :: map(f)(t) }
bound 3,
"""
NUMBERS = ["0", "1", "2", "3", "-1", "0.5", "25", "64", "1000", "30000", "999999", "1000000", "2**64", "2^64"]
NUMBERS += [
    "1e308",
    "1e-320",
    "1e999",
    "9" * 18,
    "9" * 30,
    "9" * 400,
    "9" * 5000,
    "٣",
    "nan",
    "inf",
    "1e308j",
]
STRANGE = [
    *"()[]{},;.:^*/%+-|<>=@$#!&~\"'\\_ \t\r\n\0²π\u2028\ufeff\udc80",
    "//",
    "/*",
    "**",
    "->",
    "++",
    "..",
]
STRANGE += ["0x", "1e", "pi", "$3", '"\\ud800"', '"loop.ph"', '"main.ph"', "null", "true", "[]", "{}", '""']
_SUFFIXES = {".ph": "ph", ".qasm": "qasm", ".cnf": "dimacs", ".txt": "hamiltonian"}
_LONGEST = 4000


def corpus(folders=(), with_own_strings=False):
    """For each format, texts to mutate. Long files are cut short."""
    texts = {name: list(samples) for name, samples in SAMPLES.items()}
    record = (ROOT / "tests/hardware/job_version_1.json").read_text("utf-8")
    texts["record"] = [record, record.replace("ionq:simulator", "google:willow_pink")]
    texts["json"] = [cirq.to_json(circuit, indent=1) for circuit in _cirq_circuits()]
    texts["hamiltonian"].append(cirq.to_json(0.5 * cirq.X(cirq.q(0)) * cirq.Z(cirq.q(2)) + 1, indent=1))
    for folder in [ROOT / "examples", *folders]:
        for file in sorted(Path(folder).rglob("*")):
            if file.suffix in _SUFFIXES:
                text = re.sub(r"(?m)^//.*\n", "", file.read_text("utf-8"))
                texts[_SUFFIXES[file.suffix]].append(text[: text.rfind("\n", 0, _LONGEST) + 1] or text)
    for text in _own_strings() if with_own_strings else ():
        if re.search(r"OPENQASM|qreg |qubit[\[ ]|q\[\d\];", text):
            texts["qasm"].append(text)
        elif re.search(r"if let|\|[01+-]+>|main|^(gate|iso|fn|proc|shared|type) | x |; [A-Z]", text):
            texts["ph"].append(text)
    return texts


def _cirq_circuits():
    a, b = cirq.q(0), cirq.q(1, 2)
    inner = cirq.FrozenCircuit(cirq.H(a), cirq.CZ(a, b) ** (sympy.Symbol("t") / 2))
    return [
        cirq.Circuit(cirq.CircuitOperation(inner, repetitions=3), cirq.rx(0.5).on(a).controlled_by(b)),
        cirq.Circuit(cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m"), cirq.reset(a)),
    ]


def _own_strings():
    """The strings in our tests, and the code in our manual."""
    found = set()
    for file in (ROOT / "tests").rglob("*.py"):
        found.update(n.value for n in ast.walk(ast.parse(file.read_text("utf-8"))) if type(n) is ast.Constant)
    for file in (ROOT / "docs").glob("*.md"):
        page = file.read_text("utf-8").replace("\n... ", "\n")
        found.update(map("".join, re.findall(r'(?s)"""(.*?)"""|```text(.*?)```|parse\("(.*?)"\)', page)))
    return sorted(text for text in found if isinstance(text, str) and 5 < len(text) < _LONGEST)


@functools.cache
def _tokens(text):
    return re.findall(r"[0-9]+(?:\.[0-9]+)?|\w+|\s+|\|[01+-]+>|<->|[=<>!-]>|[=!<>]=|.", text) or [" "]


def mutated(rng, text, pool):
    """`text` with a few changes to its tokens, lines or bytes, as the bytes of a file."""
    tokens, level = list(_tokens(text)), rng.choice(["token"] * 6 + ["line", "line", "byte"])
    other = rng.choice(pool)
    if level == "line":
        tokens, others = text.splitlines(keepends=True), other.splitlines(keepends=True)
    else:
        others = _tokens(other)
    for _ in range(rng.choice([1, 1, 1, 2, 4]) if level != "byte" else 0):
        _change(rng, tokens, others)
    encoding = rng.choice(["utf-8"] * 5 + ["utf-16", "utf-16-be", "utf-32"]) if level == "byte" else "utf-8"
    data = bytearray(
        "".join(tokens).encode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    )
    for _ in range(rng.choice([1, 1, 3]) if level == "byte" else 0):
        at = rng.randrange(len(data) or 1)
        data[at : at + rng.choice([0, 1, 1, 9999])] = rng.randbytes(rng.randrange(2))
    return bytes(data[:200_000])


def _change(rng, tokens, others):
    at, start = rng.randrange(len(tokens) or 1), rng.randrange(len(others))

    def one_of(kind, among):
        return rng.choice([i for i, token in enumerate(among) if kind(token[:1])] or [None])

    match rng.randrange(11):
        case 0:
            del tokens[at : at + rng.choice([1, 1, 3, 1000])]
        case 1:
            tokens[at : at + rng.randrange(2)] = [rng.choice(STRANGE)]
        case 2:
            tokens[at : at + rng.randrange(2)] = others[start : start + rng.choice([1, 1, 3, 12])]
        case 3:
            tokens[at:at] = tokens[at : at + rng.randint(1, 8)] * rng.choice([1, 1, 2, 60, 3000])
        case 4 if (opening := one_of(lambda c: c in "([{", tokens)) is not None:
            _nest(tokens, opening, rng.randint(0, 4), rng.choice([1, 1, 2, 40, 75, 3000]))
        case 5 | 6 if (number := one_of(str.isdigit, tokens)) is not None:
            tokens[number] = rng.choice(NUMBERS)
        case 7 if (sign := one_of(lambda c: c in "+-*/^<>=|&", tokens)) is not None:
            tokens[sign] = rng.choice(
                ["+", "-", "*", "/", "^", "**", "%", "==", "!=", "<", "|1>", "|+>", ">>"]
            )
        case _:  # a name for a name mostly keeps the syntax, and so reaches the later stages
            source = rng.choice([tokens, tokens, others])
            old, new = one_of(str.isalpha, tokens), one_of(str.isalnum, source)
            if old is not None and new is not None:
                tokens[old] = source[new]


def _nest(tokens, opening, lead, times):
    """Put a bracket, and a few tokens before it, inside itself."""
    depth = 0
    for end in range(opening, len(tokens)):
        depth += (tokens[end] in "([{") - (tokens[end] in ")]}")
        if not depth:
            tokens[end:end] = [tokens[end]] * times
            tokens[opening + 1 : opening + 1] = tokens[max(opening - lead, 0) : opening + 1] * times
            return

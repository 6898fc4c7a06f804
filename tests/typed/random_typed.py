"""Seeded random well-typed isos and functions, as text."""

import itertools
import random

from scipy.stats import unitary_group

UNIT, QNAT = ("unit",), ("qnat",)
QBIT = ("+", UNIT, UNIT)
LIBRARY = """
iso map(g: a <-> b) : [a] <-> [b] { [] <-> [], h :: t <-> g(h) :: map(g)(t) }
iso mirror : a + b <-> b + a { inl(v) <-> inr(v), inr(v) <-> inl(v) }
iso swap : a * b <-> b * a { (u, v) <-> (v, u) }
iso spread : (a + b) * c <-> a * c + b * c { (inl(u), v) <-> inl(u, v), (inr(u), v) <-> inr(u, v) }
data trit = Low | Mid | High,
data tree = Leaf | Fork(tree, tree),
data chain(a) = End | Link(a, chain(a)),
iso flipped : tree <-> tree { Leaf <-> Leaf, Fork(l, r) <-> Fork(flipped(r), flipped(l)) }
iso each(k, g: a <-> a) : chain(a) <-> chain(a) {
  End <-> End, Link(h, t) <-> exp(i * k) * Link((g^k)(h), each(k + 1, g)(t)),
}
iso twice(g) = g >> g,
iso times(n, g) = if n == 0 then id else g >> times(n - 1, g),
fn around(g: a <-> a, h: a <-> a, v: a) = g(h(g^-1(v))),
"""
TRIT, TREE = ("trit",), ("tree",)
DATA = {
    "trit": lambda own: {"Low": [], "Mid": [], "High": []},
    "tree": lambda own: {"Leaf": [], "Fork": [own, own]},
    "chain": lambda own: {"End": [], "Link": [own[1], own]},
}


def applied(constructor, fields):
    return f"{constructor}({', '.join(fields)})" if fields else constructor


def text_of(type_):
    kind, *parts = type_
    if kind in "+*":
        return f"({text_of(parts[0])} {kind} {text_of(parts[1])})"
    return f"[{text_of(parts[0])}]" if kind == "list" else applied(kind, list(map(text_of, parts)))


def size_of(type_, bound):
    kind, *parts = type_
    sizes = [size_of(part, bound) for part in parts]
    return {
        "unit": 0,
        "trit": 2,
        "tree": 2**bound - 1,
        "qnat": bound,
        "+": 1 + max(sizes or [0]),
        "*": sum(sizes),
    }.get(kind, bound * (1 + sum(sizes)))


def values_of(type_, bound, depth=0):
    kind, *parts = type_
    if kind in DATA:
        return [
            applied(name, values)
            for name, fields in (DATA[kind](type_).items() if depth <= bound else ())
            for values in itertools.product(
                *(values_of(t, bound, (depth + 1) * (t == type_)) for t in fields)
            )
        ]
    inner = [values_of(part, bound) for part in parts]
    if kind == "+":
        return [f"inl({v})" for v in inner[0]] + [f"inr({v})" for v in inner[1]]
    if kind == "*":
        return [f"({u}, {v})" for u, v in itertools.product(*inner)]
    if kind == "list":
        return [
            f"[{', '.join(vs)}]" for n in range(bound + 1) for vs in itertools.product(inner[0], repeat=n)
        ]
    return ["()"] if kind == "unit" else [str(n) for n in range(bound + 1)]


class Generator:
    def __init__(self, seed):
        self.rng, self.declarations, self.count = random.Random(seed), [LIBRARY], itertools.count()

    @property
    def text(self):
        return "\n".join(self.declarations)

    def type(self, depth=2):
        kind = self.rng.choice(
            ["+", "+", "*", "*", "*", "list", "qnat", "qnat", "qbit", *DATA]
            if depth
            else ["qbit", "qbit", "unit"]
        )
        if kind in "+*":
            return kind, self.type(depth - 1), self.type(depth - 1)
        return (kind, self.type(0)) if kind in ("list", "chain") else QBIT if kind == "qbit" else (kind,)

    def small_type(self, most=4):
        return next(t for t in iter(self.type, None) if 0 < size_of(t, 2) <= most)

    def division(self, type_, depth):
        """Patterns that divide `type_`, each with `{}` for its variables, and their types."""
        kind, *parts = type_
        if kind == "unit":
            return [("()", [])]
        if not depth or self.rng.random() < 0.15:
            return [("{}", [type_])]
        if kind == "+":
            return [
                (f"{t}({p})", vs)
                for t, part in zip(("inl", "inr"), parts, strict=True)
                for p, vs in self.division(part, depth - 1)
            ]
        if kind in DATA:
            return [
                (applied(name, [p for p, _ in chosen]), [v for _, vs in chosen for v in vs])
                for name, fields in DATA[kind](type_).items()
                for chosen in itertools.product(*(self.division(t, min(depth - 1, 1)) for t in fields))
            ]
        if kind == "qnat":
            return [("0", []), *((f"({p}) + 1", vs) for p, vs in self.division(type_, depth - 1))]
        pairs = [
            (p, q, us + vs)
            for p, us in self.division(parts[0], depth - 1)
            for q, vs in self.division(parts[-1] if kind == "*" else type_, depth - 1)
        ]
        if kind == "*":
            return [(f"({p}, {q})", vs) for p, q, vs in pairs]
        return [("[]", []), *((f"({p}) :: {q}", vs) for p, q, vs in pairs)]

    def iso(self, type_, depth=2):
        """An iso from `type_` to itself."""
        kind, *parts = type_
        choice = self.rng.randrange(10) if depth else -1
        if type_ == QBIT and choice < 2:
            return self.rng.choice(["H", "T", "X", "ry(0.8)", "(X^0.3)"])
        if choice < 0 or kind == "unit":
            return "id"
        if choice == 0 and kind in "+*":
            return f"({self.iso(parts[0], depth - 1)} {kind} {self.iso(parts[1], depth - 1)})"
        if choice == 1 and kind in "+*":
            turn = "swap" if kind == "*" else "mirror"
            return f"({turn} >> {self.iso((kind, parts[1], parts[0]), depth)} >> {turn}^-1)"
        if choice == 2 and kind == "*" and parts[0][0] == "+":
            spread = ("+", *(("*", side, parts[1]) for side in parts[0][1:]))
            return f"(spread >> {self.iso(spread, depth)} >> spread^-1)"
        if choice < 3 and kind == "list":
            return f"map({self.iso(parts[0], depth)})"
        if choice < 4 and kind in ("tree", "chain"):
            return "flipped" if kind == "tree" else f"each(1, {self.iso(parts[0], depth - 1)})"
        if choice == 8:
            return self.rng.choice(["twice({})", "times(3, {})"]).format(self.iso(type_, depth - 1))
        if choice == 9 and kind == "*" and parts[1] == QBIT:
            return f"oracle({self.predicate(parts[0])})"
        if choice == 9:
            return f"phase_oracle({self.predicate(type_)})"
        return f"({self.table(type_, depth)}^{self.rng.choice([1, 1, 1, -1, 2])})"

    def predicate(self, type_):
        a, b = (self.rng.choice(values_of(type_, 2)) for _ in range(2))
        tests = [f"x == {a}", f"!(x != {a} && {b} != x)", f"match x {{ {a} => false, _ => true }}"]
        tests += [f"x + x {self.rng.choice(['<', '>=', '=='])} 1 + x"] * 3 * (type_ == QNAT)
        return f"fn(x: classical({text_of(type_)})) => {self.rng.choice(tests)}"

    def table(self, type_, depth):
        groups, clauses = {}, []
        for pattern, variables in self.division(type_, 3):
            groups.setdefault(tuple(sorted(variables)), []).append((pattern, variables))
        for slots, group in groups.items():
            outputs = self.rng.sample(group, len(group))
            while group:
                k = self.rng.choice([1, 1, 2, 3][: len(group) + 1])
                matrix = (
                    unitary_group.rvs(k, random_state=self.rng.randrange(999))
                    if k > 1
                    else [[self.rng.choice([1, 1, 1j])]]
                )
                rights = [self.filled(*output, slots, "w") for output in outputs[:k]]
                for left, row in zip(group, matrix, strict=False):
                    lets = "".join(
                        f"let w{n} = {self.iso(t, depth - 1)}(v{n}) in " for n, t in enumerate(slots)
                    )
                    terms = (
                        f"({float(a.real)!r} + {float(a.imag)!r} * i) * ({r})"
                        for a, r in zip(row, rights, strict=True)
                    )
                    clauses.append(f"{self.filled(*left, slots, 'v')} <-> {lets}{' + '.join(terms)}")
                group, outputs = group[k:], outputs[k:]
        name = f"u{next(self.count)}"
        self.declarations.append(
            f"iso {name} : {text_of(type_)} <-> {text_of(type_)} {{ {', '.join(clauses)} }}"
        )
        return name

    def filled(self, pattern, variables, slots, letter):
        order = self.rng.sample(range(len(slots)), len(slots))
        chosen = [order.pop(next(k for k, n in enumerate(order) if slots[n] == t)) for t in variables]
        return pattern.format(*(f"{letter}{n}" for n in chosen))

    def linear_main(self):
        """Three variables that are prepared, turned, measured and chosen between."""
        own, lines = self.small_type(2), []

        def fresh(type_):
            return f"{self.iso(type_)}(pure({self.rng.choice(values_of(type_, 1))}))"

        for _ in range(3):
            f, g, both = self.iso(own), self.iso(own), self.iso(("*", QBIT, own))
            step = self.rng.choice([
                f"(c, if meas(b) then ({f}(v)) else {g}(v))",
                f"(c, (if meas(b) then fn(w) => {f}(w) else fn(w) => {g}(w))(v))",
                f"match meas(b) {{ false => (c, v), true => let m = meas(v) in (H(c), {fresh(own)}) }}",
                f"let m = meas(b) in if m then (c, v) else if m then (X(c), v) else {both}(c, v)",
                f"(c, around(if meas(b) then {f} else {g}, {g}, v))",
                f"(if ({self.predicate(own)})(meas(v)) == meas(b) then c else X(c), {fresh(own)})",
                f"let n = meas({fresh(QNAT)}) + (if meas(b) then 2 else 0) in "
                f"match n {{ 1 => (c, {f}(v)), "
                f"_ => if n {self.rng.choice(['<=', '>'])} 2 then (H(c), v) else (c, v) }}",
            ])  # fmt: skip
            lines.append(f"let (b, v) = {both}(b, v) in let c = {fresh(QBIT)} in let (b, v) = {step} in")
        body = f"let b = |+> in let v = {fresh(own)} in {' '.join(lines)} (meas(b), v)"
        self.declarations.append(f"fn go() -> bit * {text_of(own)} = {body},")
        return "go()"

    def shared_main(self):
        def qubit(names, depth):
            if not depth:
                return self.rng.choice(names)
            a, b, c = (qubit(names, depth - 1) for _ in range(3))
            fresh = f"z{next(self.count)}"
            return self.rng.choice([
                f"{self.iso(QBIT)}({a})",
                f"(let {fresh} = {a} in {qubit([*names, fresh], depth - 1)})",
                f"case {a} {{ |0> => {b}, |1> => {c} }}",
                f"(let {fresh} = {b} in let (_, r) = control {a} "
                f"{{ |0> => {self.iso(QBIT)}({fresh}), |1> => H({fresh}) }} in r)",
            ])  # fmt: skip

        names = ["x1", "x2"]
        tagged = "control x1 { |0> => inl(x2), |1> => inr(T(x2), |+>) }"
        body = self.rng.choice([f"({qubit(names, 2)}, {qubit(names, 1)})", f"({qubit(names, 1)}, {tagged})"])
        self.declarations.append(f"shared fn go(x1: qbit, x2: qbit) = {body},")
        return "go(CX(ry(1)(|0>), ry(2)(|+>)))"

"""Each block at full size, lowered with measurements, against integer arithmetic."""

import cmath
import random

import pytest

import algorithms
import phaselib
from algorithms import _modular
from optimizer import optimize
from optimizer.options import Options
from optimizer.passes.terms.choose_forms import chosen_forms, with_work_wires
from phaselib import Id, Program, resources
from phaselib.core.traversal import bottom_up
from phaselib.nodes import EqualForms
from phaselib.semantics.simulation.histories import evolve

N = 32
SIZE, MODULUS, CONSTANT = 2**N, 2**32 - 5, 0x9E37_79B9
TABLE = [pow(3, row, 251) for row in range(128)]


def lowered(x, ancillas, **options):
    return optimize(x, "clifford_t", ancillas=ancillas, feed_forward=True, **options)


def assert_computes(x, widths, limits, function, runs=2):
    """On a superposition of seeded inputs and of the largest, for several histories of outcomes."""
    rng = random.Random(0)
    rows = sorted({(*map(rng.randrange, limits),) for _ in range(2)} | {(*(top - 1 for top in limits),)})
    amplitudes = [cmath.rect(len(rows) ** -0.5, rng.uniform(0, 6)) for _ in rows]

    def word(values):
        return "".join(format(v, f"0{w}b") for v, w in zip(values, widths, strict=True)).ljust(
            x.n_qubits, "0"
        )

    for seed in range(runs):
        found = evolve(x, dict(zip(map(word, rows), amplitudes, strict=True)), seed)
        images = [found.get(word(function(*row)), 0) for row in rows]
        overlap = sum(a.conjugate() * image for a, image in zip(amplitudes, images, strict=True))
        assert abs(overlap) == pytest.approx(1, abs=1e-8)


def add_modulo(a, b):
    return a, (a + b) % MODULUS


# By name: the term, its registers' widths and limits, what it computes, and its ANDs.
BLOCKS = {
    "add": (
        lambda: algorithms.add_register(N),
        (N, N),
        (SIZE, SIZE),
        lambda a, b: (a, (a + b) % SIZE),
        N - 1,
    ),
    "controlled subtract": (
        lambda: algorithms.subtract_register(N).controlled(),
        (1, N, N),
        (2, SIZE, SIZE),
        lambda c, a, b: (c, a, (b - c * a) % SIZE),
        2 * N - 1,
    ),
    "add constant": (
        lambda: algorithms.add_constant(CONSTANT, N),
        (N,),
        (SIZE,),
        lambda x: ((x + CONSTANT) % SIZE,),
        N - 2,
    ),
    "controlled add constant": (
        lambda: algorithms.add_constant(CONSTANT, N).inverse().controlled("10"),
        (2, N),
        (3, SIZE),
        lambda c, x: (c, (x - CONSTANT * (c == 2)) % SIZE),
        N + 2,
    ),
    "compare": (
        lambda: algorithms.compare_registers(N),
        (N, N, 1),
        (SIZE, SIZE, 2),
        lambda a, b, f: (a, b, f ^ (a < b)),
        N,
    ),
    "less than": (
        lambda: algorithms.less_than(CONSTANT, N),
        (N, 1),
        (SIZE, 2),
        lambda x, f: (x, f ^ (x < CONSTANT)),
        N - 1,
    ),
    "equal": (
        lambda: algorithms.equal_registers(N),
        (N, N, 1),
        (SIZE, SIZE, 2),
        lambda a, b, f: (a, b, f ^ (a == b)),
        N - 1,
    ),
    "modular add": (
        lambda: algorithms.add_register(N, modulus=MODULUS),
        (N, N),
        (SIZE, MODULUS),
        add_modulo,
        6 * N,
    ),
    "reduced modular add": (
        lambda: algorithms.add_register(N, modulus=MODULUS, reduced=True),
        (N, N),
        (MODULUS, MODULUS),
        add_modulo,
        4 * N - 1,
    ),
    "modular add constant": (
        lambda: algorithms.add_constant(CONSTANT, N, modulus=MODULUS),
        (N,),
        (MODULUS,),
        lambda x: ((x + CONSTANT) % MODULUS,),
        3 * N,
    ),
    "product": (
        lambda: algorithms.multiply_registers(12),
        (12, 12, 24),
        (2**12, 2**12, 2**24),
        lambda a, b, c: (a, b, (c + a * b) % 2**24),
        3 * 12 * 12,
    ),
    "lookup": (
        lambda: algorithms.lookup(TABLE, 8),
        (7, 8),
        (128, 256),
        lambda i, y: (i, y ^ TABLE[i]),
        2 * round((128 * 8) ** 0.5),
    ),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_a_block_computes_its_formula_with_so_many_ands(name):
    build, widths, limits, function, n_ands = BLOCKS[name]
    program = lowered(build(), 100)
    assert resources(program).t <= 4 * n_ands
    assert_computes(program, widths, limits, function)


@pytest.mark.parametrize(("n", "modulus"), [(5, 17), (5, 30), (7, 21)])
def test_a_modular_adder_as_it_is_built_takes_any_addend(n, modulus):
    term = algorithms.add_register(n, modulus=modulus)
    assert_computes(term, (n, n), (2**n, modulus), lambda a, b: (a, (a + b) % modulus), runs=1)


def test_a_controlled_modular_multiplier():
    program = lowered(algorithms.multiply_constant(CONSTANT, MODULUS).controlled(), 100)
    assert resources(program).t <= 4 * (2 * N * (3 * N + 1) + N)
    assert_computes(program, (1, N), (2, MODULUS), lambda c, x: (c, CONSTANT**c * x % MODULUS), runs=1)


def test_a_wide_multiplier_shares_its_adders(monkeypatch):
    monkeypatch.setattr(_modular, "_WIDEST_WITHOUT_HALVING", 4)
    monkeypatch.setattr(_modular, "_MOST_DISTINCT_ADDERS", 3)
    program = lowered(algorithms.multiply_constant(100, 239).controlled(), 30)
    assert_computes(program, (1, 8), (2, 239), lambda c, x: (c, 100**c * x % 239))


@pytest.mark.parametrize(("n_exponent", "window"), [(5, 2), (2, 3), (1, None)])
def test_windowed_powers(n_exponent, window):
    term = algorithms.multiply_by_power(5, 29, n_exponent, window=window)
    program = lowered(Program(Id(n_exponent + 5)).allocate("0" * 11) >> term, 20)
    assert_computes(program, (n_exponent, 5), (2**n_exponent, 29), lambda e, x: (e, x * 5**e % 29), runs=1)


def test_order_finding_by_windows():
    readings = phaselib.distribution(algorithms.order_finding(2, 5, 3, window=2).measure(0, 1, 2))
    assert readings == pytest.approx(dict.fromkeys(["000", "010", "100", "110"], 0.25))


@pytest.mark.parametrize("n", [11, 32])
def test_the_lookahead_forms_are_chosen_for_depth(n):
    by_depth = Options("cx", minimize="depth")
    adder, comparator = (
        with_work_wires(chosen_forms(build(n), by_depth, 2 * n))
        for build in (algorithms.add_register, algorithms.compare_registers)
    )
    assert_computes(adder, (n, n), (2**n, 2**n), lambda a, b: (a, (a + b) % 2**n), runs=1)
    assert_computes(comparator, (n, n, 1), (2**n, 2**n, 2), lambda a, b, f: (a, b, f ^ (a < b)), runs=1)
    if n == 32:
        ripple = resources(algorithms.add_register(n))
        assert resources(adder).two_qubit_depth < 0.6 * ripple.two_qubit_depth


def test_fewer_ancillas_cost_more_gates_but_no_cliff():
    for build, function in (BLOCKS[name][::3] for name in ("add", "add constant")):
        term, counts = build(), []
        for ancillas in (31, 24, 16, 8):
            program = lowered(term, ancillas)
            assert program.n_qubits <= term.n_qubits + ancillas
            counts.append(resources(program).t)
        assert_computes(program, [N] * (term.n_qubits // N), [SIZE] * (term.n_qubits // N), function, runs=1)
        assert counts == sorted(counts)
        assert counts[-1] <= (2 if term.n_qubits > N else 10) * counts[0]


@pytest.mark.parametrize(
    "term",
    [
        algorithms.add_constant(11, 5),
        algorithms.add_constant(12, 5),
        algorithms.add_constant(3, 3, modulus=5),
        _modular._reducing_adder(3, 5),
        _modular._reducing_adder(3, 6),
        algorithms.add_register(4),
        algorithms.compare_registers(4),
        algorithms.multiply_registers(3),
    ],
    ids=range(8),
)
def test_all_forms_are_equal_on_every_input(term):
    """Also on those that are not below the modulus, and global phase included."""
    sets = [node for node in bottom_up(term) if isinstance(node, EqualForms)]
    assert sets
    for node in dict.fromkeys(sets):
        n = node.n_qubits
        rng = random.Random(n)
        words = rng.sample(range(2**n), min(2**n, 128))
        state = {format(word, f"0{n}b"): cmath.rect(len(words) ** -0.5, word) for word in words}
        wanted = evolve(node.forms[0], state)
        for form in node.forms[1:]:
            found = evolve(form, state)
            overlap = sum(
                a.conjugate() * found.get(w.ljust(form.n_qubits, "0"), 0) for w, a in wanted.items()
            )
            assert overlap == pytest.approx(1)

"""Each kind of rewrite at 100 wires, made here and not by the optimiser, with faults planted in it."""

import math
import random

import cirq
import numpy as np
import pytest

import phaselib
from optimizer import optimize
from phaselib import Id, Parameter, Ph, compare, gates, if_let, ket, seq, tensor
from phaselib.ir.clauses import read_clauses
from phaselib.semantics.equivalence import identity, rotations
from phaselib.semantics.equivalence.blocks import by_blocks
from phaselib.semantics.equivalence.comparison import compare_chain
from phaselib.semantics.equivalence.findings import Question, negated, numeric
from phaselib.semantics.equivalence.reversible import by_values
from phaselib.semantics.equivalence.rotations import by_rotations

N = 100
TOLERANCE = 1e-9


@pytest.fixture(autouse=True)
def no_decision_diagrams(monkeypatch):
    monkeypatch.setattr(identity, "_has_qcec", lambda: False)


def term_of(steps, n=N):
    return seq(Id(n), *(gate.on(*wires, n_qubits=n) for gate, wires in steps))


def undo(steps):
    return [(gate.inverse(), wires) for gate, wires in reversed(steps)]


def random_steps(rng, kinds, count, n=N):
    return [(gate, rng.sample(range(n), gate.n_qubits)) for gate in rng.choices(kinds, k=count)]


def pauli_networks(rng):
    """Rotations about Pauli words, each by a CX ladder, and each by a star with other changes of basis."""
    to_z = {"X": (gates.H, gates.ry(-math.pi / 2)), "Y": (gates.Sdg >> gates.H, gates.rx(math.pi / 2))}
    ladders, stars = [], []
    for _ in range(60):
        wires = rng.sample(range(N), rng.randint(2, 12))
        letters = [(to_z[letter], [w]) for w in wires if (letter := rng.choice("XYZ")) != "Z"]
        angle, hub = rng.uniform(0.2, 1.2), rng.choice(wires)
        ladder = [(g[0], w) for g, w in letters] + [
            (gates.CX, wires[k : k + 2]) for k in range(len(wires) - 1)
        ]
        star = [(g[1], w) for g, w in letters] + [(gates.CX, [w, hub]) for w in wires if w != hub]
        ladders += [*ladder, (gates.rz(angle), wires[-1:]), *undo(ladder)]
        stars += [*star, (gates.rz(angle / 3), [hub]), (gates.rz(angle * 2 / 3), [hub]), *undo(star)]
    return ladders, stars


def by_kak(matrix, wires):
    kak = cirq.kak_decomposition(matrix, atol=1e-14)

    def layer(pair):
        return [(phaselib.from_matrix(u), [w]) for u, w in zip(pair, wires, strict=True)]

    turns = zip((gates.rxx, gates.ryy, gates.rzz), kak.interaction_coefficients, strict=True)
    return [
        *layer(kak.single_qubit_operations_before),
        *((rotation(-2 * angle), wires) for rotation, angle in turns),
        *layer(kak.single_qubit_operations_after),
        (Ph(float(np.angle(kak.global_phase))), []),
    ]


def routings(rng):
    """Layers of commuting gates; and the same shuffled, with swaps merged in, by Cirq's KAK form."""
    plain, routed, place = [], [], list(range(N))
    for _ in range(2):
        axes = [gates.ry(rng.uniform(0.2, 1.2)) for _ in range(N)]
        pairs = [rng.sample(range(N), 2) for _ in range(70)]
        layer = [(if_let(axes[a] @ axes[b], gates.rzz(rng.uniform(0.2, 1.2))), [a, b]) for a, b in pairs]
        plain += layer
        for gate, (a, b) in rng.sample(layer, len(layer)):
            is_swapped = rng.random() < 0.5
            routed += by_kak(
                phaselib.unitary(gate >> gates.SWAP if is_swapped else gate), [place[a], place[b]]
            )
            if is_swapped:
                place[a], place[b] = place[b], place[a]
        mixer = [(gates.rx(rng.uniform(0.2, 1.2)), [w]) for w in range(N)]
        plain += mixer
        routed += [(gate, [place[w]]) for gate, (w,) in mixer]
    for wire in range(N):
        if place[wire] != wire:
            routed.append((gates.SWAP, [wire, place[wire]]))
            place[place.index(wire)], place[wire] = place[wire], wire
    return plain, routed


def margolus(a, b, target):
    turn, cx = gates.ry(math.pi / 4), gates.CX
    half = [(turn, [target]), (cx, [b, target]), (turn, [target])]
    return [*half, (cx, [a, target]), *undo(half)]


def adders(rng):
    """Cuccaro's adder with Toffoli gates, and with Margolus gates, whose signs cancel in pairs."""
    wires = rng.sample(range(N), N)
    triples = [wires[k : k + 3] for k in range(0, N - 3, 2)]

    def adder(toffoli):
        steps = []
        for c, b, a in triples:
            steps += [(gates.CX, [a, b]), (gates.CX, [a, c]), *toffoli(c, b, a)]
        steps.append((gates.CX, wires[-2:]))
        for c, b, a in reversed(triples):
            steps += [*toffoli(c, b, a), (gates.CX, [a, c]), (gates.CX, [c, b])]
        return steps

    return adder(lambda *some: [(gates.CCX, some)]), adder(margolus)


def without(steps, index):
    return steps[:index] + steps[index + 1 :]


def middle(steps, wanted):
    return next(k for k in range(len(steps) // 2, len(steps)) if wanted(steps[k][0]))


def is_rotation(gate):
    return gate.n_qubits == 1 and not phaselib.equivalent(gate >> gate, Id(), up_to_phase=True)


def with_wrong_sign(steps):
    index = middle(steps, is_rotation)
    return steps[:index] + undo([steps[index]]) + steps[index + 1 :]


def entangles(gate):
    return gate.n_qubits == 2 and not phaselib.equivalent(gate, Id(2))


FAULTS = {
    "dropped gate": lambda steps: without(steps, middle(steps[: len(steps) // 2], entangles)),
    "dropped rotation": lambda steps: without(steps, middle(steps[: len(steps) // 2], is_rotation)),
    "wrong sign": with_wrong_sign,
    "wrong layout": lambda steps: [*steps, (gates.SWAP, [17, 62])],
    "wrong global phase": lambda steps: [*steps, (Ph(math.pi / 4), [])],
}
KINDS = {pauli_networks: "cancellation", routings: "two-qubit blocks", adders: "symbolic simulation"}


@pytest.fixture(scope="module", params=KINDS, ids=lambda kind: kind.__name__)
def rewrite(request):
    return *request.param(random.Random(1)), KINDS[request.param]


@pytest.mark.parametrize("n_spare", [0, 5])
def test_a_rewrite_is_proved(rewrite, n_spare):
    before, after, method = rewrite
    detour = [(gates.SWAP, [3, N + n_spare - 1])] * 2
    stages = [term_of(before), term_of(before + detour, N + n_spare), term_of(after, N + n_spare)]
    found = compare_chain(stages, TOLERANCE)
    assert found
    assert method in found.method


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found(rewrite, fault):
    before, after, _ = rewrite
    stages = [term_of(before), term_of(before, N + 2), term_of(FAULTS[fault](after), N + 2)]
    assert not compare_chain(stages, TOLERANCE)


@pytest.fixture(scope="module")
def mixed_chain():
    """Stages whose ends no one method can compare."""
    (a, b), (c, d) = adders(random.Random(2)), routings(random.Random(2))
    return [a + c, b + c, b + d]


def test_a_chain_proves_what_its_ends_do_not(mixed_chain):
    found = compare_chain([term_of(steps) for steps in mixed_chain], TOLERANCE)
    assert (found.equivalent, found.method) == (True, "symbolic simulation, two-qubit blocks")


def test_a_link_that_cannot_be_told_is_not_trusted(mixed_chain, monkeypatch):
    monkeypatch.setattr(rotations, "_BUDGETS", [1000])
    first, _, last = mixed_chain
    with pytest.raises(phaselib.LimitError, match="cannot tell"):
        compare_chain([term_of(first), term_of(last), term_of(last) >> Id(N)], TOLERANCE)


def test_a_wrong_stage_does_not_count_against_equal_ends():
    before, after = routings(random.Random(3))
    assert compare_chain([term_of(before), term_of(after[1:]), term_of(after)], TOLERANCE)


def test_added_wires_start_in_zero_and_must_end_in_it():
    before, after = pauli_networks(random.Random(4))

    def holds(*extra):
        stages = [term_of(before), term_of(after), term_of([*after, *extra], N + 2)]
        return compare_chain(stages, TOLERANCE).equivalent

    assert holds((gates.CX, [N, 5]), (gates.SWAP, [N, N + 1]), (gates.T, [N]))
    assert not holds((gates.CX, [5, N]))
    assert not holds((gates.SWAP, [5, N]))
    assert not holds((gates.rx(1e-6), [N]))


def test_dropped_rotations_count_towards_the_tolerance():
    rng = random.Random(5)
    kept = random_steps(rng, [gates.CX, gates.H, gates.rz(0.7), gates.rx(0.4)], 1500)
    whole = list(kept)
    for step in random_steps(rng, [gates.ry(1e-4), gates.rzz(1e-4)], 40):
        whole.insert(rng.randrange(len(whole)), step)
    stages = [term_of(whole), term_of(kept), term_of(kept) >> Id(N)]
    assert compare_chain(stages, 40 * 0.5e-4 + TOLERANCE)
    assert not compare_chain([term_of(whole), term_of([*kept, (gates.ry(0.1), [7])])], 3e-3)


def test_the_errors_of_links_add_up():
    before, after = pauli_networks(random.Random(6))
    stages = [term_of(before), *(term_of([(gates.rx(k * 1e-3), [0]), *after]) for k in range(4))]
    assert compare_chain(stages, 1.6e-3)
    assert not compare_chain(stages, 7e-4)


def test_loops_are_not_written_out():
    ladders, stars = (term_of(steps) for steps in pauli_networks(random.Random(7)))
    layer = tensor(*[gates.H] * N)
    assert compare(layer >> ladders.repeat(1000), layer >> stars.repeat(1000))
    # Three rounds in one, and cut in another place.
    body = ladders >> layer
    assert compare(body.repeat(3002), seq(stars, layer, stars, seq(*[layer, stars] * 3).repeat(1000), layer))
    with pytest.raises(phaselib.LimitError, match="cannot tell"):
        compare(body.repeat(3000), (stars >> layer).repeat(3001))


def test_a_chain_with_parameters():
    ladders, stars = pauli_networks(random.Random(8))
    turn = gates.rx(Parameter("a"))
    stages = [term_of([*steps, (turn, [4]), *steps]) for steps in (ladders, stars)]
    assert compare_chain([*stages, stages[1] >> Id(N)], TOLERANCE).method.endswith("at random parameters")
    found = compare_chain([*stages, term_of([*stars, (turn.inverse(), [4]), *stars])], TOLERANCE)
    assert (found.equivalent, set(found.values)) == (False, {"a"})


def test_logic_in_two_bases_with_other_gates_between():
    (a, b), (c, d) = adders(random.Random(9)), adders(random.Random(10))
    between = [(gates.rx(0.3), [wire]) for wire in range(N)]
    assert compare(term_of(a + between + c), term_of(b + between + d)).method == "symbolic simulation"


@pytest.mark.parametrize(("n_idle", "ancillas"), [(20, 0), (0, 1)])
def test_a_wide_clause_that_borrows_wires(n_idle, ancillas):
    pattern = "1011010111" * 2
    wanted, other = (if_let(ket(states), Ph(math.pi)) @ Id(n_idle) for states in (pattern, pattern[::-1]))
    lowered = optimize(wanted, "cx", level=1, ancillas=ancillas, verify=True)
    assert phaselib.resources(lowered).two_qubit > 100
    assert not compare_chain([other, wanted, lowered], TOLERANCE)


@pytest.mark.parametrize("seed", range(60))
def test_every_bound_holds_for_the_matrices(seed):
    rng = random.Random(seed)
    n, n_inputs = 4, rng.choice([4, 4, 3])
    kinds = [
        [gates.H, gates.S, gates.V, gates.Y, gates.CX, gates.CY, gates.SWAP],
        [gates.H, gates.CX, gates.CH, gates.SWAP, gates.rzz(0.3), gates.ry(1e-3), gates.T],
        [gates.X, gates.CX, gates.CCX, gates.CCZ, gates.CSWAP, gates.T, gates.X.controlled("101")],
    ][seed % 3]
    first = term_of(random_steps(rng, kinds, 12, n), n)
    second = optimize(first >> term_of(random_steps(rng, kinds, seed % 2, n), n), "cx", level=1)
    inputs = np.eye(2**n)[:, :: 2 ** (n - n_inputs)]
    outputs = phaselib.unitary(first >> second.inverse()) @ inputs

    def distance(phase):
        return np.linalg.norm(outputs - np.exp(1j * phase) * inputs, 2)

    question = Question(n, n_inputs, TOLERANCE, up_to_phase=False)
    left, right = read_clauses(first).steps, read_clauses(second).steps
    halves = numeric(left), negated(numeric(right))
    found = [
        *by_rotations(*halves, question),
        *by_blocks(*halves, question),
        *by_values(left, right, question),
    ]
    for bounds in found:
        assert distance(bounds.phase) <= bounds.upper + 1e-12
        assert bounds.lower <= distance(np.angle(np.vdot(inputs, outputs))) + 1e-12
    assert {bounds.verdict(question) for bounds in found} - {None} == {distance(0) < TOLERANCE}

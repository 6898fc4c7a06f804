"""Oracles with work wires, against Python's own evaluation of the formula."""

import random

import pytest

import algorithms
import phaselib
from optimizer import optimize
from phaselib import LimitError, resources
from phaselib.semantics.simulation.histories import evolve


def planted(rng, n, n_clauses, path):
    solution, clauses = [rng.random() < 0.5 for _ in range(n)], []

    def holds(values, clause):
        return any(values[abs(v) - 1] == (v > 0) for v in clause)

    while len(clauses) < n_clauses:
        clause = [
            rng.randint(1, n) * rng.choice((1, -1)) for _ in range(rng.choice((1, 2, 3, 3, 3, 3, 3, 5)))
        ]
        clauses += [clause] * holds(solution, clause)
    path.write_text(f"p cnf {n} {n_clauses}\n" + "".join(f"{' '.join(map(str, c))} 0\n" for c in clauses))
    near = [[value ^ (k == flipped) for k, value in enumerate(solution)] for flipped in range(-1, min(n, 7))]
    return {"".join(str(int(v)) for v in row): all(holds(row, c) for c in clauses) for row in near}


def assert_marks(term, truths):
    amplitude = len(truths) ** -0.5
    found = evolve(term, dict.fromkeys(truths, amplitude))
    wanted = {
        word.ljust(term.n_qubits, "0"): -amplitude if holds else amplitude for word, holds in truths.items()
    }
    assert found == pytest.approx(wanted)


def test_fewer_work_wires_cost_more_gates(tmp_path):
    truths, sizes = planted(random.Random(0), 30, 40, tmp_path / "f.cnf"), []
    assert len(set(truths.values())) == 2
    for k in (1000, 10, 3):
        term = algorithms.oracle(tmp_path / "f.cnf", work_wires=k)
        assert 30 < term.n_qubits <= 30 + min(k, 40)
        assert_marks(term, truths)
        sizes.append(resources(term).two_qubit)
    assert sizes == sorted(sizes)
    assert sizes[1] < 4 * sizes[0]


def test_thousands_of_variables(tmp_path):
    truths = planted(random.Random(1), 1500, 2000, tmp_path / "f.cnf")
    assert_marks(algorithms.oracle(tmp_path / "f.cnf", work_wires=60), truths)
    chain = algorithms.oracle(" & ".join(f"(x{k} ^ ~x{k + 1})" for k in range(3000)), work_wires=3000)
    assert_marks(chain, {"1" * 3001: True, "0" * 3001: True, "01" + "0" * 2999: False})


def expression(rng, depth):
    if not depth:
        return rng.choice("abcdeabcde01")
    parts = [expression(rng, rng.randrange(depth)) for _ in range(rng.randint(2, 5))]
    text = parts[0] + "".join(rng.choice([" & ", " & ", " | ", " ^ "]) + part for part in parts[1:])
    return rng.choice(["({})", "~({})"]).format(text)


def test_random_expressions_with_any_number_of_wires():
    for seed in range(60):
        rng = random.Random(seed)
        text = f"{expression(rng, 3)} ^ (a & b & c & d & e)"
        words = [format(value, "05b") for value in range(32)]
        truths = {word: eval(text, dict(zip("abcde", map(int, word), strict=True))) & 1 for word in words}
        assert_marks(algorithms.oracle(text, work_wires=rng.choice([0, 1, 2, 3, 4, 6, 30])), truths)


@pytest.mark.parametrize("exact", [False, True])
def test_grover_with_work_wires(exact):
    text = "(a | b) & (~a | c) & (~b | ~c) & (a | d) & (~d | c) & (e | ~a)"
    plain, wide = (algorithms.grover(text, exact=exact, work_wires=k) for k in (0, 5))
    assert wide.n_qubits > plain.n_qubits == 5
    assert phaselib.distribution(wide.measure(*range(5))) == pytest.approx(phaselib.distribution(plain))


def test_a_search_too_long_to_write_out_is_counted(tmp_path):
    planted(random.Random(2), 50, 100, tmp_path / "f.cnf")
    with pytest.raises(LimitError, match="pass `iterations`"):
        algorithms.grover(tmp_path / "f.cnf", work_wires=100)
    with pytest.raises(LimitError, match="pass `work_wires`"):
        algorithms.oracle(tmp_path / "f.cnf")
    search = algorithms.grover(tmp_path / "f.cnf", iterations=2**24, work_wires=100)
    per_round = resources(optimize(search, "clifford_t", ancillas=400, feed_forward=True)).t / 2**24
    assert 4 * 100 < per_round < 4 * (3 * 100 + 50)


def test_expressions_are_read_as_python_reads_them():
    for text, same in [
        ("a and not b & c", "a & ~(b & c)"),
        ("a & 0b1 | 00 # or b", "a"),
        ("e\u0301 ^ \u00e9 ^ z", "z ^ (\u00e9 & 0)"),
    ]:
        assert algorithms.oracle(text) == algorithms.oracle(same)
    for text in ("a & not b & c", "~ not a", "a if b", "None", "(a", "a)", "a b", "a &", "a & 2"):
        with pytest.raises(phaselib.ParseError):
            algorithms.oracle(text)


def test_an_oracle_term_with_work_wires_must_name_them():
    text = "(a | b) & (~a | c) & (b | d) & (~d | c) & (~b | ~c)"
    term = algorithms.oracle(text, work_wires=4)
    found = phaselib.distribution(algorithms.grover(term, 4, work_wires=4).measure(*range(4)))
    assert found == pytest.approx(phaselib.distribution(algorithms.grover(text)))
    with pytest.raises(phaselib.WidthError, match="pass `n_qubits`"):
        algorithms.grover(term, work_wires=4)

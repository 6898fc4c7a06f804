"""A short run of each campaign, and the texts that mutation would hardly find."""

import tracemalloc
from collections import Counter

import numpy as np
import pytest

import algorithms
import phaselib
from phaselib import LimitError, PhaselibError, gates
from phaselib.syntax import budget
from tests.campaigns import differential, fuzzing, texts
from tests.campaigns.oracles import precise_unitary
from tests.campaigns.runner import run_cases, time_cap


def test_mutated_input_gives_a_result_or_our_error(tmp_path):
    tally, corpus = Counter(), texts.corpus()
    assert not list(run_cases(fuzzing.Fuzzer(tmp_path, corpus), range(3000), 30, tally))
    assert all(0 < tally[f"{name}: accepted"] < tally[name] for name in corpus)


def test_the_texts_are_valid_before_they_are_mutated(tmp_path):
    (tmp_path / "lib").mkdir()
    for name, text in texts.NEIGHBOURS.items():
        (tmp_path / name).write_text(text, "utf-8")
    for name, pool in texts.corpus().items():
        for text in pool:
            (file := tmp_path / fuzzing.file_name(name)).write_text(text, "utf-8")
            assert fuzzing.read(name, file) is not None


def test_random_circuits_keep_their_meaning_everywhere():
    tally = Counter()
    assert not list(
        run_cases(lambda trial: differential.case(trial, is_thorough=False), range(60), 200, tally)
    )
    assert sum(stage.startswith("input: ") for stage in tally) == len(set(differential.KINDS))


def test_the_campaign_notices_a_wrong_global_phase(monkeypatch):
    monkeypatch.setattr(differential.checks, "optimize", lambda term, **_: phaselib.Ph(1e-8) @ term)
    case = lambda trial: differential.follow(trial, gates.H)  # noqa: E731
    [(kind, report)] = run_cases(case, [0], 200, Counter())
    assert kind.startswith("optimize") and "off by 7.07e-09" in report


def test_the_precise_unitary_outlasts_any_loop():
    turn = (gates.H >> gates.S).repeat(24 * 10**70 + 1)
    assert np.allclose(precise_unitary(turn), np.array([[1, 1], [1j, -1j]]) / 2**0.5, rtol=0, atol=1e-15)


def doubling(first, each, last):
    return first + "".join(each.format(k=k + 1, j=k) for k in range(60)) + last


@pytest.mark.parametrize(
    "text",
    [
        doubling("gate g0 = ph(1), ", "gate g{k} = g{j} x g{j}, ", "g60"),
        doubling("pattern p0 = H, ", "pattern p{k} = p{j} . p{j}, ", "if let p60 then X"),
        doubling("const c0 = 3, ", "const c{k} = c{j} * c{j}, ", "rz(c60)"),
        doubling("const c0 = a, ", "const c{k} = sin(c{j}) + cos(c{j}), ", "rz(c60)"),
        doubling("gate g0(t)(q) {}\n", "gate g{k}(t)(q) {{ g{j}(t*2)(q); g{j}(t*2+1)(q) }}\n", "g60(1)"),
        doubling("proc p0(q) { reset q }\n", "proc p{k}(q) {{ p{j}(q); p{j}(q) }}\n", "main(q) { p60(q) }"),
        doubling("type t0 = qbit, ", "type t{k} = t{j} * t{j}, ", "iso f : t60 <-> t60 { x <-> x } main = f"),
        doubling("iso f0 = H, ", "iso f{k} = f{j} * f{j}, ", "main = f60"),
        "gate g(n)(q) { g(n + 1)(q) } g(0)",
        "main(q) { for a in 0..10^9 { for b in 0..10^9 { rz(a + b)(q) } } }",
        doubling(
            "qubit q; gate g0(t) a { rz(t) a; }",
            "gate g{k}(t) a {{ g{j}(2*t) a; g{j}(2*t+1) a; }}",
            "g60(1) q;",
        ),
        doubling("qubit[2] r0; ", "let r{k} = r{j} ++ r{j};", "h r60;"),
        "qubit q; bit[10000] c; if (c < 2**60 - 1) x q;",
        "qubit q; bit[4] c; bit[4] d; " + "if (c <= d) " * 40 + "x q;",
    ],
    ids=lambda text: text[:40],
)
def test_no_definition_expands_without_bound(text, monkeypatch):
    monkeypatch.setattr(budget, "MAX_EXPANSION", 20_000)
    with pytest.raises(LimitError), time_cap(30):
        (phaselib.from_qasm if text.startswith("qubit") else phaselib.parse)(text)


def test_a_long_boolean_expression_holds_few_tables_at_once():
    text = " and ".join([f"x{k}" for k in range(20)] + ["not y"] * 500)
    tracemalloc.start()
    try:
        term = algorithms.oracle(text)
        assert tracemalloc.get_traced_memory()[1] < 100 * 2**21 // 8
    finally:
        tracemalloc.stop()
    assert term == algorithms.oracle("1" * 20 + "0")


def test_a_coefficient_that_overflows_is_refused(tmp_path):
    (file := tmp_path / "h.txt").write_text("1.7e308+1.7e308j X")
    for hamiltonian, message in [(file, "not Hermitian"), ([(10**400, "X")], "finite")]:
        with pytest.raises(PhaselibError, match=message):
            algorithms.pauli_sum(hamiltonian)

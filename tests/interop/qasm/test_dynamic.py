import pytest
from qiskit import qasm2, qasm3

from phaselib import (
    Id,
    LimitError,
    PhaselibError,
    Program,
    distribution,
    equivalent,
    from_qasm,
    gates,
    to_qasm,
)
from tests.random_programs import BITS, distance, seeded_program


def aer_counts(circuit):
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(seed_simulator=1)
    counts = (
        simulator.run(transpile(circuit, simulator, optimization_level=0), shots=2000).result().get_counts()
    )
    return {outcome.replace(" ", "")[::-1]: count for outcome, count in counts.items()}


@pytest.mark.parametrize("seed", range(30))
def test_version_3_keeps_the_channel_and_agrees_with_qiskit(seed):
    program = seeded_program(seed)
    text = to_qasm(program)
    assert equivalent(from_qasm(text), program)
    if seed < 10 and "&&" not in text:
        assert distance(aer_counts(qasm3.loads(text)), distribution(program)) < 0.06


def test_version_2_keeps_the_channel_or_says_why_not():
    written = 0
    for seed in range(30):
        program = seeded_program(seed, bits=BITS[:2])
        try:
            text = to_qasm(program, version=2)
        except PhaselibError as error:
            assert "OpenQASM 2 has no condition" in str(error)
            continue
        written += 1
        assert equivalent(from_qasm(text), program)
        if written < 6:
            assert distance(aer_counts(qasm2.loads(text)), distribution(program)) < 0.06
    assert written >= 5


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("c == 5", lambda c: c == 5),
        ("c == 9", lambda c: False),
        ('c != "110"', lambda c: c != 6),
        ("c", lambda c: c > 0),
        ("uint[3](c) < 5", lambda c: c < 5),
        ("c >= 3 && !c[0]", lambda c: c in (4, 6)),
        ("c <= 1 || (c[2] == true && c[0:1] > 2)", lambda c: c in (0, 1, 7)),
    ],
)
def test_conditions(condition, holds):
    text = f"""qubit[3] q; qubit t; bit[3] c; bit d; h q; c = measure q;
        if ({condition}) x t; else {{ reset t; }} d = measure t;"""
    assert set(distribution(from_qasm(text))) == {f"{c:03b}"[::-1] + str(int(holds(c))) for c in range(8)}


def test_allocation_and_discarding_survive():
    program = (Program(Id()).allocate() >> gates.CX).measure(1).discard(1, "m")
    back = from_qasm(to_qasm(program))
    assert (back.n_inputs, back.discarded, back.registers) == (1, (1,), ())
    with pytest.raises(PhaselibError, match="does not fit this file"):
        from_qasm(to_qasm(program).replace('"inputs": 1', '"inputs": 7'))


def test_a_measurement_that_names_no_bits_collapses_and_is_no_outcome():
    program = from_qasm("OPENQASM 3; qubit q; bit c; h q; measure q; h q; c = measure q;")
    assert distribution(program) == pytest.approx({"0": 0.5, "1": 0.5})
    assert equivalent(from_qasm(to_qasm(program)), program)


@pytest.mark.parametrize(("number", "holds"), [(-2, 1), (2, 1), (1, 0), (-1, 0), (-6, 0)])
def test_bits_cast_to_int_match_by_their_pattern(number, holds):
    text = f"qubit[2] q; bit[2] c; x q[1]; c = measure q; if (int[2](c) == {number}) x q[0];"
    assert distribution(from_qasm(f"{text} bit d = measure q[0];")) == {f"01{holds}": 1}


@pytest.mark.parametrize(("test", "cause"), [("c % 3", "not supported"), ("int(c) < 1", "signed")])
def test_a_condition_that_is_not_read_is_named(test, cause):
    with pytest.raises(PhaselibError, match=cause):
        from_qasm(f"qubit q; bit[2] c; if ({test}) x q;")


@pytest.mark.parametrize("sign", ["==", "!=", "<", "<=", ">", ">="])
@pytest.mark.parametrize(
    ("left", "right", "values"),
    [
        ("c[0]", "c[1]", lambda c, d: (c & 1, c >> 1 & 1)),
        ("c[0]", "c[0]", lambda c, d: (0, 0)),
        ("2", "c", lambda c, d: (2, c)),
        ("n - 1", "uint[3](c)", lambda c, d: (2, c)),
        ('"10"', "d", lambda c, d: (2, d)),
        ("true", "d[1]", lambda c, d: (1, d >> 1)),
        ("c", "d", lambda c, d: (c, d)),
        ("uint(d)", "c", lambda c, d: (d, c)),
        ("c[0:1]", "d", lambda c, d: (c & 3, d)),
        ("n", "2", lambda c, d: (3, 2)),
        ("n", "3", lambda c, d: (3, 3)),
    ],
)
def test_either_side_of_a_comparison_is_bits_or_a_number(left, sign, right, values):
    program = from_qasm(
        "qubit[6] q; bit[3] c; bit[2] d; bit r; const int n = 3; h q[0:4]; c = measure q[0:2];"
        f"d = measure q[3:4]; if ({left} {sign} {right}) x q[5]; r = measure q[5];"
    )
    outcomes = distribution(program)
    assert len(outcomes) == 32
    for bits in outcomes:
        a, b = values(int(bits[2::-1], 2), int(bits[4:2:-1], 2))
        holds = {"==": a == b, "!=": a != b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b}[sign]
        assert bits[5] == str(int(holds))


def test_a_condition_on_numbers_alone_is_settled_while_reading():
    text = "qubit[3] q; for int i in [0:2] { if (i < 2) cx q[i], q[i + 1]; else h q[i]; }"
    assert from_qasm(text) == from_qasm("qubit[3] q; cx q[0], q[1]; cx q[1], q[2]; h q[2];")


def test_a_comparison_of_long_registers_is_refused():
    text = "qubit q; bit[{0}] c; bit[{0}] d; if (c <= d) x q; else h q;"
    assert from_qasm(text.format(4)).is_dynamic
    with pytest.raises(LimitError, match="may have 4,096 cases"):
        from_qasm(text.format(16))


def test_a_short_chain_of_conditions_suits_qiskit_and_a_long_one_stays_small():
    def chain(length):
        arms = "if (c[0] && c[1]) { x q[0]; } else { " * length + "h q[1];" + "}" * length
        return from_qasm(f'include "stdgates.inc"; qubit[2] q; bit[3] c; h q; c[0:1] = measure q; {arms}')

    assert qasm3.loads(to_qasm(chain(2))).count_ops()["if_else"] == 1
    assert len(to_qasm(chain(25)).splitlines()) < 1000
    assert equivalent(from_qasm(to_qasm(chain(8))), chain(8))

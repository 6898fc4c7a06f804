"""The examples of the papers, against closed formulas, and compiled against interpreted."""

import itertools
import json
from math import comb, sqrt
from pathlib import Path

import numpy as np
import pytest

import algorithms
import phaselib
from phaselib import Id, Module, distribution, equivalent, gates, load, parse, resources, unitary
from phaselib.cli import main
from tests.random_programs import distance
from tests.typed.agreement import assert_iso_agrees, assert_program_agrees

EXAMPLES = Path(__file__).parents[2] / "examples"
HALF = sqrt(0.5)
ISOS, QNAT, WALK, CLASSICAL, DEUTSCH, COIN = (
    Module.load(EXAMPLES / f"{name}.ph")
    for name in ("isos", "qnat", "quantum_walk", "classical_control", "deutsch", "coin_flip")
)


def gate_of(file, name):
    return parse(f"import {json.dumps(str(EXAMPLES / file))} {name}")


def test_the_swaps():
    for name in ("swap", "three_cx", "conjugated", "singlet"):
        assert np.allclose(unitary(gate_of("swaps.ph", name)), np.eye(4)[[0, 2, 1, 3]])
    assert equivalent(load(EXAMPLES / "swaps.ph"), gates.CSWAP)
    assert equivalent(gate_of("swaps.ph", "far_cx"), gates.CX.on(0, 2))


def test_the_gates_of_the_slides():
    for name, gate in {"z": "Z", "s": "S", "t": "T", "not": "X", "y": "Y", "cx": "CX"}.items():
        assert equivalent(gate_of("named_gates.ph", name), getattr(gates, gate))
    assert equivalent(load(EXAMPLES / "named_gates.ph"), gates.CX.on(1, 0) >> gates.H @ Id())


@pytest.mark.parametrize("n", [1, 2, 6, 40])
def test_the_fourier_transform_of_any_size(n):
    assert equivalent(gate_of("qft.ph", f"qft({n})"), algorithms.qft(n, swaps=False))


def test_teleportation_phase_estimation_and_the_bit_flip_code():
    assert equivalent(load(EXAMPLES / "teleportation.ph"), Id())
    assert distribution(load(EXAMPLES / "iterative_phase_estimation.ph")) == {"1011": pytest.approx(1)}
    code = (EXAMPLES / "bit_flip_code.ph").read_text("utf-8")
    for victim in ("data", "copies[0]", "copies[1]"):
        assert equivalent(parse(code.replace("(error)(copies[0])", f"(error)({victim})")), Id())
    assert not equivalent(parse(code.replace("(error)(copies[0])", "(error)(copies)")), Id())


@pytest.mark.parametrize(
    ("iso", "matrix"),
    [
        ("not", [[0, 1], [1, 0]]),
        ("cnot", np.eye(4)[[1, 0, 2, 3]]),
        ("toffoli", np.eye(8)[[1, 0, 2, 3, 4, 5, 6, 7]]),
        ("Had", np.array([[1, 1], [1, -1]]) * HALF),
        ("Gate", [[0.5, 0.5, HALF, 0], [0.5, -0.5, 0, HALF], [0.5, 0.5, -HALF, 0], [0.5, -0.5, 0, -HALF]]),
        ("ctrl(Had)", unitary(gates.CH)),
        ("qif(not, Had)", unitary(gates.CX >> gates.H.controlled("0"))),
    ],
)
def test_isos_on_qubits_compile_to_their_matrix_with_no_other_wire(iso, matrix):
    assert np.allclose(unitary(ISOS.compile(iso).circuit), matrix)
    assert np.allclose(unitary(ISOS.compile(f"({iso})^-1").circuit), np.transpose(matrix))


@pytest.mark.parametrize(
    ("module", "iso", "value", "expected"),
    [
        (ISOS, "cnots", "([|0>, |0>], |1>)", {"([|0>, |0>], |0>)": 1}),
        (ISOS, "cnots", "([|0>, |1>], |1>)", {"([|0>, |1>], |1>)": 1}),
        (ISOS, "map(not)", "[|0>, |1>, |1>]", {"[|1>, |0>, |0>]": 1}),
        (ISOS, "map(Had)", "[|1>]", {"[|0>]": HALF, "[|1>]": -HALF}),
        (ISOS, "mapAccu(cnot)", "(|0>, [|0>, |1>])", {"(|0>, [|1>, |0>])": 1}),
        (ISOS, "mapAccu(SWAP)^-1", "(|1>, [|0>, |0>])", {"(|0>, [|0>, |1>])": 1}),
        (ISOS, "regroup", "inl(3)", {"(|1>, 2)": 1}),
        (ISOS, "regroup", "inr(3)", {"(|0>, 4)": 1}),
        (QNAT, "HadNat", "1", {"0": HALF, "1": -HALF}),
        (QNAT, "HadNat", "3", {"3": 1}),
        (QNAT, "CNOT", "|10>", {"|11>": 1}),
    ],
)
def test_isos_on_lists_and_numbers(module, iso, value, expected):
    assert module.evaluate(f"({iso})({value})").amplitudes == pytest.approx(expected)
    compiled = module.compile(iso, bound=3, output_bound=4 if iso == "regroup" else 3)
    for simulator in ("phaselib", "cirq", "pennylane"):
        assert_iso_agrees(module, iso, compiled, value, simulator)


def test_the_interpreter_has_no_bound():
    assert QNAT.evaluate(f"HadNat({10**40})").amplitudes == {str(10**40): 1}
    assert ISOS.evaluate("map(not)([|0>; 2000])").amplitudes == {f"[{', '.join(['|1>'] * 2000)}]": 1}


def test_map_had_over_50_qubits_is_50_controlled_gates():
    circuit = ISOS.compile("map(Had)", bound=50).circuit
    assert resources(circuit).two_qubit == 50
    assert equivalent(circuit, phaselib.tensor(*[gates.CH] * 50))


def test_states():
    assert QNAT.evaluate("sqrt(1/2) * HadNat(0) - sqrt(1/2) * HadNat(1)").amplitudes == pytest.approx(
        {"1": 1}
    )
    assert QNAT.evaluate("bell()").amplitudes == pytest.approx({"|00>": HALF, "|11>": HALF})
    assert QNAT.evaluate("meas(three_numbers())").probabilities == pytest.approx(
        {"0": 1 / 2, "1": 1 / 6, "2": 1 / 3}
    )
    assert equivalent(QNAT.compile("toffoli").circuit, gates.CCX)


def test_the_quantum_walk():
    state = np.zeros((2, 10))
    state[0, 0] = 1
    for _ in range(7):
        state = np.array([np.roll(state[0] + state[1], -1), np.roll(state[0] - state[1], 1)]) * HALF
    expected = {
        f"(|{c}>, {n})": state[c, n] ** 2
        for c, n in itertools.product(range(2), range(10))
        if abs(state[c, n]) > 1e-9
    }
    assert WALK.evaluate().probabilities == pytest.approx(expected)


def test_classical_control():
    assert CLASSICAL.evaluate().probabilities == pytest.approx(
        {f"(true, {k})": comb(3, k) / 8 for k in range(4)}
    )
    assert equivalent(CLASSICAL.compile("teleport").circuit, Id())


def test_deutsch():
    assert DEUTSCH.evaluate("deutsch(balanced)").probabilities == {"|1>": 1}
    assert DEUTSCH.evaluate("deutsch(constant)").probabilities == {"|0>": 1}
    assert equivalent(DEUTSCH.compile("balanced").circuit, gates.CX)


def test_the_coin_flip_and_its_equivalence():
    assert COIN.evaluate("bell()").amplitudes == pytest.approx({"|00>": HALF, "|11>": HALF})
    assert COIN.evaluate().density == pytest.approx({("|0>", "|0>"): 0.5, ("|1>", "|1>"): 0.5})
    assert equivalent(COIN.compile().circuit, COIN.compile("turned_coin()").circuit)
    assert not equivalent(COIN.compile().circuit, COIN.compile("H(|0>)").circuit)
    with pytest.raises(phaselib.PhaselibError, match="the result is mixed"):
        _ = COIN.evaluate().amplitudes


@pytest.mark.parametrize("simulator", ["phaselib", "cirq", "pennylane"])
@pytest.mark.parametrize("module", [ISOS, QNAT, WALK, CLASSICAL, DEUTSCH, COIN], ids=range(6))
def test_each_main_agrees_with_the_interpreter(module, simulator):
    assert_program_agrees(module, "main", module.compile(), simulator)


@pytest.mark.parametrize("backend", ["phaselib", "cirq", "pennylane"])
@pytest.mark.parametrize("name", ["classical_control", "deutsch", "isos", "iterative_phase_estimation"])
def test_the_command_samples_what_it_computes_exactly(name, backend, capsys):
    def output(*options):
        assert main(["run", str(EXAMPLES / f"{name}.ph"), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    chances = output("--exact")["probabilities"]
    counts = output("--backend", backend, "--shots", "100", "--seed", "1")["counts"]
    assert counts.keys() <= chances.keys()
    assert distance(counts, chances) < 0.2


def test_the_command_takes_another_expression(capsys):
    assert main(["run", str(EXAMPLES / "isos.ph"), "--main", "cnots([|0>; 30], |0>)", "--shots", "5"]) == 0
    assert capsys.readouterr().out.startswith(f"([{', '.join(['|0>'] * 30)}], |1>)  5")
    assert main(["convert", str(EXAMPLES / "isos.ph"), "--main", "map(Had)", "--bound", "1"]) == 0
    assert "ch q[0], q[1];" in capsys.readouterr().out


def test_isos_that_double_stay_shared():
    doubled = Module("iso f = T >> H," + "iso f = f >> f," * 80)
    assert resources(doubled.compile("f").circuit).t == 2**80
    assert Module("iso f = X," + "iso f = f >> f," * 80).evaluate("f(|1>)").probabilities == {"|1>": 1}
    powers = Module("iso p(g: a <-> a) : [a] <-> [a] { [] <-> [], h :: t <-> g(h) :: p(g >> g)(t) }")
    assert powers.evaluate("p(X)([|0>; 60])").probabilities == {f"[|1>{', |0>' * 59}]": 1}

import random

import pennylane as qml
import pytest

from phaselib import PhaselibError
from tests.frameworks import pennylane_checks as checks
from tests.frameworks.pennylane_catalogue import EXAMPLES, operator_classes

NO_DEVICE_RUNS = {"PauliMeasure", "SumOfSlatersPrep"}
# What `from_pennylane` refuses, whatever its numbers are.
NO_TERMS = {
    *("Allocate", "Deallocate", "MidMeasure", "ParametricMidMeasure", "XMidMeasure", "YMidMeasure"),
    *("BasisStateProjector", "StateVectorProjector", "QubitDensityMatrix", "QubitChannel", "PauliError"),
    *("AmplitudeDamping", "GeneralizedAmplitudeDamping", "PhaseDamping", "BitFlip", "PhaseFlip"),
    *("DepolarizingChannel", "ResetError", "ThermalRelaxationError"),
}
MATRICES = {"QubitUnitary", "ControlledQubitUnitary", "DiagonalQubitUnitary", "SpecialUnitary", "BlockEncode"}
MATRICES |= {"Evolution: dense", "PowOperation: by a number"}
REFUSED = {
    "numbers": NO_TERMS,
    "trained": NO_TERMS | MATRICES,
    "symbolic": NO_TERMS | MATRICES | {"AmplitudeEmbedding", "FABLE"},
    "batched": NO_TERMS | MATRICES | {"PowOperation: real"},
}


def test_every_operator_of_this_release_has_an_example():
    assert len(operator_classes()) > 150
    assert set(operator_classes()) == {name.partition(":")[0] for name in EXAMPLES}


@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_the_transform_keeps_values_shapes_and_gradients(name):
    circuit, options = checks.Circuit([name], random.Random(name)), {"level": 1}
    assert checks.with_numbers(circuit, options) == (name not in NO_DEVICE_RUNS)
    for route in (checks.trained, checks.shifted, checks.by_adjoint, checks.batched) if circuit.size else ():
        route(circuit, options)


@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_importing_keeps_the_state(name):
    circuit = checks.Circuit([name], random.Random(name))
    for kind in REFUSED if circuit.size else ["numbers"]:
        try:
            checks.imported(circuit, kind)
        except PhaselibError:
            assert name in REFUSED[kind], f"{kind} is refused"


def test_each_route_runs_and_can_fail(monkeypatch):
    circuit = checks.Circuit(["SingleExcitation"], random.Random(0))
    routes = [checks.with_numbers, checks.trained, checks.shifted, checks.by_adjoint, checks.batched]
    assert all(route(circuit, {"level": 1}) for route in routes)
    assert all(checks.imported(circuit, kind) for kind in REFUSED)
    monkeypatch.setattr(
        checks.optimizer, "pennylane_transform", lambda node: qml.noise.insert(node, qml.RX, 1e-6, "start")
    )
    with pytest.raises(AssertionError):
        checks.batched(circuit, {})

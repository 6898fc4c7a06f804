"""Every gate and operation of Cirq and its vendors, through the transformer and the converters."""

import random

import cirq
import pytest

from tests.frameworks import cirq_checks
from tests.frameworks.cirq_catalogue import (
    as_operation,
    check_random_circuit,
    every_kind,
    examples,
    surrounded,
)
from tests.frameworks.cirq_checks import DEVICE, SERIALISER, SIMULATORS, TEXTS

# A term has no name for these, so `to_cirq` gives XX and YY rotations, which Google's software does not take.
HOPS = (cirq.ISwapPowGate, cirq.FSimGate)


def name_of(example):
    return type(example).__name__ + "-symbolic" * cirq.is_parameterized(example)


def test_every_kind_has_an_example():
    operations = [as_operation(example) for example in examples()]
    shown = {type(each) for operation in operations for each in (operation, operation.gate)}
    shown.update(map(type, examples()))
    assert sorted(kind.__qualname__ for kind in every_kind() - shown) == []


@pytest.mark.parametrize("example", examples(), ids=name_of)
def test_a_gate_between_others(example):
    circuit = surrounded(example)
    result = cirq_checks.check_transformer(circuit, level=1, keep_pairs=True)
    assert result != circuit
    vendors = {} if isinstance(example, HOPS) else SERIALISER | DEVICE
    cirq_checks.check_round_trip(circuit, SIMULATORS | TEXTS | vendors)


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_with_random_options(seed):
    check_random_circuit(random.Random(seed))

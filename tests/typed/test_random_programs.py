"""Set PHASELIB_TYPED_SEEDS for a longer run."""

import os

import pytest

from phaselib import LimitError, Module, parse
from tests.typed.agreement import assert_iso_agrees, assert_program_agrees
from tests.typed.random_typed import Generator, values_of

SEEDS = range(int(os.environ.get("PHASELIB_TYPED_SEEDS", "30")))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_compiled_iso_has_the_interpreters_amplitudes(seed):
    generator = Generator(seed)
    type_ = generator.small_type()
    iso = f"{generator.table(type_, 2)} >> {generator.iso(type_)}"
    module, values = Module(generator.text), values_of(type_, 2)
    options = {"bound": 2, "numbers": ("unary", "binary")[seed % 2]}
    try:
        compiled = module.compile(iso, **options)
    except LimitError as error:
        assert "outgrows the bound 2" in error.cause
        compiled = module.compile(iso, **options, output_bound=int(error.fix.split("=")[1].split("`")[0]))
    for value in values:
        assert_iso_agrees(module, iso, compiled, value)
        [amplitude] = module.evaluate(f"({iso} >> ({iso})^-1)({value})").amplitudes.values()
        assert amplitude == pytest.approx(1)
    for simulator in ("cirq", "pennylane") if compiled.circuit.n_qubits < 10 else ():
        assert_iso_agrees(module, iso, compiled, generator.rng.choice(values), simulator)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [Generator.linear_main, Generator.shared_main])
def test_a_compiled_function_has_the_interpreters_density_matrix(kind, seed):
    generator = Generator(seed)
    expression = kind(generator)
    module = Module(generator.text)
    compiled = module.compile(expression, numbers=("unary", "binary")[seed % 2])
    assert_program_agrees(module, expression, compiled)
    assert parse(str(compiled.circuit)) == compiled.circuit
    if seed % 3 == 0 and compiled.circuit.deferred().n_qubits < 15:
        assert_program_agrees(module, expression, compiled, ("cirq", "pennylane")[seed % 2])

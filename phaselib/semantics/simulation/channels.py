"""What a program does: its outcomes, its density matrices, and whether two are the same channel."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from phaselib.core import gates
from phaselib.core.angle_maps import substitute, unknowns_of
from phaselib.core.angles import PI, as_angle
from phaselib.core.errors import LimitError, PhaselibError, describe, plural
from phaselib.core.limits import check_memory
from phaselib.core.programs import (
    Program,
    all_gates,
    as_program,
    map_terms,
    outcome_bits,
    with_readout,
    with_steps,
)
from phaselib.core.projections import overlap_by_simulation
from phaselib.core.terms import Id, Pattern, Ph, Term, if_let, tensor
from phaselib.ir.states import Array
from phaselib.semantics.simulation.ensembles import Ensemble, Runner, grouped
from phaselib.semantics.simulation.histories import WideRunner, keyed
from phaselib.semantics.simulation.simulator import product_ket, simulate
from phaselib.semantics.simulation.sparse import MAX_AMPLITUDES

_TOLERANCE = 1e-9
_WIDEST_STATE = 24
_WIDEST_QUICK_VECTOR = 20  # up to here, a vector takes under a millisecond for a gate
_WIDEST_VECTOR = 32  # past 64 GiB, none is tried
_DICT_SLOWNESS = 10  # an amplitude in a dict costs about 2^10 of those in a vector
_PREPARATIONS = {"0": Id(), "1": gates.X, "+": gates.H, "-": gates.X >> gates.H}


def distribution(x: Term | Program, state: Any = None) -> dict[str, float]:
    """The exact probability of each outcome that can occur, as `run` would count them.

    `state` is the state of the inputs, as for `simulate` or as a dict from bit strings to amplitudes; by
    default all zeros. Any width will do if the state stays sparse, or if all gates are Clifford gates.

    >>> from phaselib import Id, gates
    >>> distribution(gates.H @ Id() >> gates.CX)
    {'00': 0.5, '11': 0.5}
    """
    chances = _outcome_weights(with_readout(as_program(x, "the first argument of `distribution`")), state)
    return {outcome: float(f"{chance:.15g}") for outcome, chance in chances.items()}


def sample(x: Term | Program, shots: int, rng: np.random.Generator) -> dict[str, int]:
    """The outcomes of `shots` runs from zeros. Runs with the same history are simulated once."""
    return _outcome_weights(with_readout(x), None, shots, rng)


def sample_without_vector(x: Term | Program, shots: int, rng: np.random.Generator) -> dict[str, int] | None:
    """As `sample`, unless a state vector is the better way or the only one."""
    program = with_readout(x)
    try:
        return _wide_outcomes(program, None, shots, rng) if program.n_qubits > _WIDEST_QUICK_VECTOR else None
    except LimitError as error:
        if program.n_qubits > _WIDEST_VECTOR:
            raise _too_wide(program, error) from None
        return None


def _outcome_weights(
    program: Program, state: Any, shots: int | None = None, rng: Any = None
) -> dict[str, Any]:
    refusal = None
    is_product = state is None or isinstance(state, str | int | np.integer)
    if isinstance(state, Mapping) or (is_product and program.n_qubits > _WIDEST_QUICK_VECTOR):
        try:
            return _wide_outcomes(program, state, shots, rng)
        except LimitError as error:
            refusal = _too_wide(program, error)
    try:  # only the wires in superposition take room here, so a wide program may still fit
        runner = Runner(program, rng)
        ensemble = runner.run(_input(program, state), shots)
    except LimitError as error:
        raise (refusal if refusal and program.n_qubits > _WIDEST_VECTOR else error) from None
    return _by_outcome(runner, ensemble, ensemble.weights() if shots is None else ensemble.shots)


def _wide_outcomes(program: Program, state: Any, shots: int | None, rng: Any) -> dict[str, Any]:
    n = program.n_qubits
    room = MAX_AMPLITUDES if n > _WIDEST_VECTOR else 1 << max(n - _DICT_SLOWNESS, _DICT_SLOWNESS)
    if isinstance(state, Mapping):
        runner = WideRunner(program, rng, room)
        return runner.outcomes(runner.sparse_start(keyed(state, program.n_inputs)), shots)
    if state is not None:
        layer = tensor(*(_PREPARATIONS[letter] for letter in product_ket(state, program.n_inputs)))
        program = with_steps(program, [layer, *program.steps])
    runner = WideRunner(program, rng, room)
    if tableau := runner.clifford_start():
        runner.room = MAX_AMPLITUDES
    return runner.outcomes(tableau or runner.sparse_start({0: 1}), shots)


def _too_wide(program: Program, error: LimitError) -> LimitError:
    return LimitError(
        f"a vector of {program.n_qubits} qubits does not fit in memory, and {error.cause}",
        error.fix or "use fewer wires, keep fewer in superposition, or use Clifford gates only",
    )


def density_matrix(x: Term | Program, state: Any = None, *, outcome: str | None = None) -> Array:
    """The state of the output wires: averaged over all outcomes, or given that one `outcome` occurred.

    >>> from phaselib import gates
    >>> density_matrix(gates.H.measure()).real.round(3)
    array([[0.5, 0. ],
           [0. , 0.5]])
    """
    program = as_program(x, "the first argument of `density_matrix`")
    n = len(program.outputs)
    check_memory(2 * n, 2, f"the density matrix of {n} qubits", "discard the wires that you do not need")
    runner = Runner(program)
    ensemble = _final(runner, _input(program, state))
    if outcome is not None:
        seen = _outcomes(runner, ensemble)
        if not isinstance(outcome, str) or len(outcome) != seen.shape[1] or outcome.strip("01"):
            raise PhaselibError(f"{describe(outcome)} is no outcome of {plural(seen.shape[1], 'bit')}")
        ensemble = ensemble.part((seen == [int(bit) for bit in outcome]).all(axis=1))
        if not len(ensemble.known):
            raise PhaselibError(f"the outcome {outcome!r} never occurs", "choose one from `distribution`")
    ensemble.arrange(program.outputs)
    matrix: Array = ensemble.amplitudes @ ensemble.amplitudes.conj().T / ensemble.weights().sum()
    return matrix


def same_channel(s: Term | Program, t: Term | Program, tolerance: float = _TOLERANCE) -> bool:
    """Whether every input gives the same outcomes, each with the same state of the outputs.

    The difference is a polynomial in the input state and in a state that the output is projected on,
    so random ones find it.
    """
    programs = [as_program(x, "each argument of `equivalent`") for x in (s, t)]
    if len({(p.n_inputs, len(p.outputs), len(outcome_bits(p))) for p in programs}) > 1:
        return False
    if programs[0] == programs[1]:
        return True
    n = programs[0].n_inputs
    if n > _WIDEST_STATE:
        raise LimitError(f"cannot tell whether programs with {n} input wires are equivalent")
    rng = np.random.default_rng(0)
    unknowns = list(dict.fromkeys(u for p in programs for u in unknowns_of(all_gates(p))))
    for _ in range(3 if unknowns or n < 16 else 1):
        values = {unknown: as_angle(rng.uniform(0.05, 0.95)) for unknown in unknowns}
        bound = [map_terms(p, functools.partial(substitute, values=values)) for p in programs]
        if _difference(bound, rng) > tolerance:
            return False
    return True


def _difference(programs: list[Program], rng: np.random.Generator) -> float:
    state = _random_state(programs[0].n_inputs, rng)
    runners = [Runner(program) for program in programs]
    ends = [_final(runner, state) for runner in runners]
    live = sorted({p.outputs.index(w) for p, end in zip(programs, ends, strict=True) for w in end.live})
    probe = _random_state(len(live), rng) * 2 ** (len(live) / 2)
    keys, signed = [], []
    for sign, runner, end in zip((1, -1), runners, ends, strict=True):
        outputs = runner.program.outputs
        end.arrange([outputs[position] for position in live])
        keys.append(np.hstack([_outcomes(runner, end), end.known[:, list(outputs)]]))
        signed.append(sign * abs(probe @ end.amplitudes) ** 2)
    return float(abs(np.bincount(grouped(np.vstack(keys))[1], np.concatenate(signed))).sum())


@overlap_by_simulation.register
def _overlap(first: Pattern, second: Pattern) -> bool:
    if first.n_qubits > _WIDEST_STATE:
        raise LimitError(
            f"cannot tell whether these patterns on {first.n_qubits} wires are orthogonal",
            "apply the same gate to both, and let them differ in a ket",
        )
    rng = np.random.default_rng(0)
    reflections = [if_let(pattern, Ph(PI) @ Id(pattern.n_free)) for pattern in (first, second)]
    values = {u: as_angle(rng.uniform(0.05, 0.95)) for r in reflections for u in unknowns_of(r)}
    state = _random_state(first.n_qubits, rng)
    for reflection in reflections:
        state = (state - simulate(substitute(reflection, values), state)) / 2
        if (norm := np.linalg.norm(state)) < _TOLERANCE:
            return False
        state /= norm
    return True


def _random_state(n: int, rng: np.random.Generator) -> Array:
    check_memory(n, 4, f"the state of {n} qubits", "compare smaller programs")
    state: Array = rng.normal(size=2 ** (n + 1)).view(np.complex128)
    return state / float(np.linalg.norm(state))


def _input(program: Program, state: Any) -> Array | None:
    n = program.n_inputs
    if isinstance(state, Mapping):
        check_memory(n, 2, f"the state of {n} qubits", "use fewer wires")
        given, state = keyed(state, n), np.zeros(1 << n, dtype=np.complex128)
        state[[int(format(key, f"0{n}b")[::-1], 2) for key in given]] = list(given.values())
    return None if state is None else simulate(Id(n), state)


def _final(runner: Runner, state: Array | None) -> Ensemble:
    """The histories at the end, with the discarded wires traced out."""
    ensemble = runner.run(state)
    for wire in runner.program.discarded:
        ensemble.collapse(wire)
    return ensemble


def _outcomes(runner: Runner, ensemble: Ensemble) -> Any:
    return ensemble.known[:, [runner.columns[bit] for bit in outcome_bits(runner.program)]]


def _by_outcome(runner: Runner, ensemble: Ensemble, amounts: Any) -> dict[str, Any]:
    distinct, group = grouped(_outcomes(runner, ensemble))
    totals = np.zeros(len(distinct), dtype=amounts.dtype)
    np.add.at(totals, group, amounts)
    texts = (row.tobytes().decode() for row in distinct + ord("0"))
    return dict(zip(texts, totals.tolist(), strict=True))

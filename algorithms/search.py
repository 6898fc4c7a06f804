"""Grover's search and amplitude amplification."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from algorithms._arguments import PI, angle, as_term, check_gates, fraction, whole_number
from algorithms._boolean import MAX_VARIABLES
from algorithms.oracles import Marking, marking
from phaselib import (
    Angle,
    Id,
    LimitError,
    Pattern,
    Ph,
    PhaselibError,
    Term,
    gates,
    if_let,
    ket,
    seq,
    simulate,
    tensor,
)

_WIDEST_SIMULATED = 24


def grover(
    marked: Any,
    n_qubits: int | None = None,
    iterations: int | None = None,
    *,
    exact: bool = False,
    work_wires: int = 0,
) -> Term:
    """Hadamards, then the oracle and the diffusion 2|+…+⟩⟨+…+| − I, `iterations` times.

    `marked` is anything that `oracle` takes. Integers get the fewest wires that hold them and leave
    at most a quarter marked. With M of N marked, the default is ⌊π / (4 asin √(M/N))⌋ iterations.
    With `exact`, the phases are tuned so that a marked value is certain. `work_wires` is as for
    `oracle`; past 24 variables the solutions are not counted, so give the `iterations`.

    >>> import phaselib
    >>> (abs(phaselib.simulate(grover([3, 5]))) ** 2).round(9).tolist()
    [0.0, 0.0, 0.0, 0.5, 0.0, 0.5, 0.0, 0.0]
    """
    good = marking(marked, n_qubits, spare=4, work_wires=work_wires)
    n = good.n_qubits
    if good.count is None and good.is_formula and (iterations is None or exact):
        raise LimitError(
            f"the solutions of a formula are counted for up to {MAX_VARIABLES} variables, not {n}",
            f"pass `iterations`, and not `exact`: for M solutions, the best is about 0.785·sqrt(2**{n} / M)",
        )
    probability = None if good.count is None else good.count / 2**n
    if good.count and not probability:
        raise LimitError(f"a search on {n} wires needs more iterations than a term can hold")
    return _amplify(tensor(*[gates.H] * n), ket("+" * n), good, iterations, probability, exact)


def amplitude_amplification(
    preparation: Term,
    marked: Any,
    iterations: int | None = None,
    *,
    probability: float | None = None,
    exact: bool = False,
) -> Term:
    """`preparation`, then Grover's iteration about the state |ψ⟩ that it makes of |0…0⟩.

    If |ψ⟩ is marked with `probability` sin²θ, k iterations raise that to sin²((2k + 1)θ). The best
    k and the `exact` variant (Long 2001) need the probability, which is simulated if not given.
    """
    start, good = start_and_marking(preparation, marked)
    probability = None if probability is None else fraction(probability, "the probability")
    return _amplify(preparation, start, good, iterations, probability, exact)


def fixed_point_amplification(
    preparation: Term, marked: Any, *, least_probability: float, epsilon: float = 0.01
) -> Term:
    """Amplification that cannot overshoot (Yoder, Low and Chuang 2014).

    It fails with probability at most `epsilon` if `preparation` succeeds with `least_probability` or more.
    """
    start, good = start_and_marking(preparation, marked)
    if good.count == 0:
        raise _nothing_marked()
    least = fraction(least_probability, "least_probability")
    reach = math.acosh(fraction(epsilon, "epsilon") ** -0.5)
    rounds = math.ceil((reach / math.atanh(math.sqrt(least)) - 1) / 2) if math.sqrt(least) < 1 else 0
    check_gates(3 * rounds, "the amplification", "raise least_probability")
    length = 2 * rounds + 1
    slopes = [math.tan(math.tau * j / length) * math.tanh(reach / length) for j in range(1, rounds + 1)]
    phases = [angle(-2 * math.atan2(1, slope), "a phase") for slope in slopes]
    steps = (iteration(start, good, a, b) for a, b in zip(phases, reversed(phases), strict=True))
    return seq(preparation, *steps)


def start_and_marking(preparation: Term, marked: Any) -> tuple[Pattern, Marking]:
    n = as_term(preparation, "the preparation").n_qubits
    return preparation * ket("0" * n), marking(marked, n)


def iteration(start: Pattern, good: Marking, on_start: Angle = PI, on_good: Angle = PI) -> Term:
    """A phase on the marked subspace, then minus a phase on the starting state."""
    mark = good.phase(on_good)
    return seq(
        mark, Ph(PI) @ Id(mark.n_qubits), if_let(start, Ph(on_start)) @ Id(mark.n_qubits - good.n_qubits)
    )


def _iterated(preparation: Term, step: Term, count: int) -> Term:
    return preparation @ Id(step.n_qubits - preparation.n_qubits) >> step.repeat(count)


def _amplify(
    preparation: Term,
    start: Pattern,
    good: Marking,
    iterations: int | None,
    probability: float | None,
    exact: bool,
) -> Term:
    if good.count == 0:
        raise _nothing_marked()
    if iterations is not None:
        iterations = whole_number(iterations, "the number of iterations")
        if not exact:
            return _iterated(preparation, iteration(start, good), iterations)
    theta = math.asin(math.sqrt(probability or _simulated_probability(preparation, good)))
    if not exact:
        return _iterated(preparation, iteration(start, good), math.floor(math.pi / (4 * theta) + 1e-9))
    fewest = math.ceil(math.pi / (4 * theta) - 0.5 - 1e-9)
    iterations = fewest if iterations is None else iterations
    if iterations < fewest:
        raise PhaselibError(f"an exact search needs at least {fewest} iterations here, not {iterations}")
    ratio = math.sin(math.pi / (4 * iterations + 2)) / math.sin(theta)
    phase = PI if ratio > 1 - 1e-14 else angle(2 * math.asin(ratio), "a phase")
    return _iterated(preparation, iteration(start, good, phase, phase), iterations)


def _simulated_probability(preparation: Term, good: Marking) -> float:
    flip = good.phase(PI)
    if flip.n_qubits > _WIDEST_SIMULATED or preparation.is_symbolic or flip.is_symbolic:
        raise PhaselibError(
            f"the chance of success is simulated only up to {_WIDEST_SIMULATED} wires, without parameters",
            "pass `iterations`, or give `amplitude_amplification` the `probability`",
        )
    state = simulate(preparation @ Id(flip.n_qubits - preparation.n_qubits))
    flipped = simulate(flip, state)
    if np.linalg.norm(simulate(flip, flipped) - state) > 1e-8:
        raise PhaselibError("the oracle is not its own inverse", "give the marked states the phase −1")
    amplitude = float(np.linalg.norm(state - flipped)) / 2
    if amplitude < 1e-12:
        raise _nothing_marked()
    return min(amplitude, 1.0) ** 2


def _nothing_marked() -> PhaselibError:
    return PhaselibError(
        "there is no marked value to find",
        "mark at least one that the starting state holds; a formula must be satisfiable",
    )

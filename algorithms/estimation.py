"""Estimates of a phase, an amplitude or an overlap."""

from __future__ import annotations

from typing import Any

from algorithms._arguments import as_term, plural, width
from algorithms.fourier import qft
from algorithms.search import iteration, start_and_marking
from phaselib import Id, Term, WidthError, gates, if_let, seq, tensor


def phase_estimation(unitary: Term, n_bits: int, *, swaps: bool = True) -> Term:
    """For an eigenvalue e^(2πi·φ) of `unitary`, the first `n_bits` wires read about φ·2^n_bits.

    Without `swaps` the controls are taken in the other order, which gives the same state from
    counting wires that start in 0.

    >>> import phaselib
    >>> term = Id(3) @ gates.X >> phase_estimation(gates.T, 3)
    >>> phaselib.run(term.measure(0, 1, 2), "phaselib").counts
    {'001': 1000}
    """
    as_term(unitary, "the unitary")
    n_bits = width(n_bits, "n_bits")
    return estimate_from_powers([unitary.repeat(2**k) for k in range(n_bits)], swaps)


def estimate_from_powers(powers: list[Term], swaps: bool) -> Term:
    """Phase estimation from the terms for U, U², U⁴ and so on."""
    n_bits, system = len(powers), Id(powers[0].n_qubits)
    n = n_bits + system.n_qubits
    kicks = (
        power.controlled().on(n_bits - 1 - k if swaps else k, *range(n_bits, n), n_qubits=n)
        for k, power in enumerate(powers)
    )
    return seq(tensor(*[gates.H] * n_bits, system), *kicks, qft(n_bits, swaps).inverse() @ system)


def amplitude_estimation(preparation: Term, marked: Any, n_bits: int) -> Term:
    """If the first `n_bits` wires read y, the state is marked with chance near sin²(πy/2^n_bits)."""
    start, good = start_and_marking(preparation, marked)
    estimate = phase_estimation(iteration(start, good), n_bits, swaps=False)
    return Id(n_bits) @ preparation >> estimate


def hadamard_test(unitary: Term, preparation: Term | None = None, *, imaginary: bool = False) -> Term:
    """⟨Z⟩ on a new first wire is the real or `imaginary` part of ⟨ψ|unitary|ψ⟩, for the prepared |ψ⟩."""
    system = Id(as_term(unitary, "the unitary").n_qubits)
    kick = unitary.controlled() >> gates.Sdg @ system if imaginary else unitary.controlled()
    test = if_let(gates.H @ system, kick)
    return test if preparation is None else Id() @ _as_wide_as(preparation, unitary) >> test


def swap_test(first: Term, second: Term) -> Term:
    """⟨Z⟩ on a new first wire is |⟨a|b⟩|², for the states that the two terms prepare."""
    n = as_term(first, "the first preparation").n_qubits
    exchange = seq(Id(2 * n), *(gates.SWAP.on(wire, n + wire, n_qubits=2 * n) for wire in range(n)))
    return hadamard_test(exchange, first @ _as_wide_as(second, first))


def _as_wide_as(preparation: Term, other: Term) -> Term:
    if as_term(preparation, "the preparation").n_qubits != other.n_qubits:
        raise WidthError(
            f"the preparation acts on {plural(preparation.n_qubits, 'qubit')}, "
            f"but the first argument on {other.n_qubits}"
        )
    return preparation

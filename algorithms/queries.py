"""Algorithms that learn about a function from one query of its phase oracle."""

from __future__ import annotations

from typing import Any

from algorithms._arguments import bits, describe, whole_number
from algorithms.oracles import marking, oracle
from phaselib import Id, PhaselibError, Term, gates, if_let, tensor


def deutsch_jozsa(marked: Any, n_qubits: int | None = None) -> Term:
    """All wires read 0 if the function is constant, and never if it is balanced.

    The function is 1 on `marked`, which is anything that `oracle` takes.
    """
    query = oracle(marked, n_qubits)
    return if_let(tensor(*[gates.H] * query.n_qubits), query)


def bernstein_vazirani(secret: int | str | Term, n_qubits: int | None = None) -> Term:
    """The wires read the s of the oracle (−1)^(s·x). Give s as an integer or a bit string, or the oracle.

    >>> import phaselib
    >>> phaselib.run(bernstein_vazirani("110"), "phaselib").counts
    {'110': 1000}
    """
    if isinstance(secret, Term):
        return deutsch_jozsa(secret, n_qubits)
    if isinstance(secret, str) and (not secret or secret.strip("01")):
        raise PhaselibError(f"the secret {describe(secret)} is no bit string", 'write it like "011"')
    value = int(secret, 2) if isinstance(secret, str) else whole_number(secret, "the secret")
    word = bits(value, marking(secret, n_qubits).n_qubits)
    return deutsch_jozsa(tensor(*(gates.Z if bit == "1" else Id() for bit in word)))

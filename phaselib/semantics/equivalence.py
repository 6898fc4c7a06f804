"""Whether two terms have the same unitary."""

from __future__ import annotations

import numpy as np

from phaselib.core.angles import as_angle
from phaselib.core.errors import LimitError
from phaselib.core.programs import Program, outcome_wires, unitary_part
from phaselib.core.terms import Id, Term, substitute, unknowns_of
from phaselib.semantics.clauses import compacted, read_clauses
from phaselib.semantics.simulator import apply_block

TOLERANCE = 1e-9
_WIDEST_MATRIX = 7
_WIDEST_STATE = 24


def equivalent(s: Term | Program, t: Term | Program, up_to_phase: bool = False) -> bool:
    """Whether `s` and `t` have the same unitary to 1e-9, for every value of their parameters."""
    left, right = (unitary_part(x, "each argument of `equivalent`") for x in (s, t))
    if left.n_qubits != right.n_qubits or outcome_wires(s) != outcome_wires(t):
        return False
    return agree(left, right, TOLERANCE, up_to_phase)


def agree(narrow: Term, wide: Term, tolerance: float, up_to_phase: bool = False) -> bool:
    """Whether two terms are within `tolerance`, where the extra wires of `wide` start in |0>."""
    if narrow == wide:
        return True
    loop = wide >> narrow.inverse() @ Id(wide.n_qubits - narrow.n_qubits)
    rng = np.random.default_rng(0)
    unknowns = unknowns_of(loop)
    for _ in range(3 if unknowns else 1):
        bound = substitute(loop, {unknown: as_angle(rng.uniform(0.05, 0.95)) for unknown in unknowns})
        block, wires = compacted(read_clauses(bound).steps)
        n, n_clean = block.n_qubits, sum(wire >= narrow.n_qubits for wire in wires)
        if n > _WIDEST_STATE:
            raise LimitError(f"cannot tell whether terms that act on {n} wires are equivalent")
        if n <= _WIDEST_MATRIX:
            before = np.eye(2**n, dtype=np.complex128)
        else:
            before = rng.normal(size=2 ** (n + 1)).view(np.complex128) / 8
        before[np.arange(2**n) % 2**n_clean > 0] = 0
        after = before.copy()
        apply_block(block, after)
        if up_to_phase:
            after *= np.exp(-1j * np.angle(np.vdot(before, after)))
        if np.abs(after - before).max() > tolerance:
            return False
    return True

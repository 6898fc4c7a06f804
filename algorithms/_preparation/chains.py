"""Matrix-product states, as a staircase of isometries (Schön et al. 2005).

The bond to the right of a site is held by the wires of the next sites, so there are no work wires.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._arguments import check_gates
from algorithms._preparation.isometries import NOISE, isometry, or_fitted
from algorithms._preparation.trees import rotation_tree
from phaselib import PhaselibError, Term, seq

Sites = list[NDArray[Any]]  # each with the axes left bond, wire, right bond

_MOST_UNKNOWNS = 64  # a bond of 4, which is fitted in a few hundredths of a second


def schmidt(matrix: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The singular value decomposition, without the values that are rounding error."""
    left, values, right = np.linalg.svd(matrix if matrix.imag.any() else matrix.real, full_matrices=False)
    rank = max(int((values > NOISE * values[0]).sum()), 1)
    return left[:, :rank], values[:rank], right[:rank]


def sites_of(state: NDArray[Any], widest: int) -> Sites | None:
    """The right-canonical sites of a vector, if no bond is above `widest`."""
    sites, rest = [], state.reshape(-1, 1)
    while len(rest) > 2:
        left, values, right = schmidt(rest.reshape(len(rest) // 2, -1))
        if len(values) > widest:
            return None
        sites.append(right.reshape(len(values), 2, -1))
        rest = left * values
    return [rest[None], *reversed(sites)]


def canonical(sites: Sites) -> tuple[Sites, float]:
    """The same state with norm 1, least bonds and right-canonical sites; and the logarithm of its norm."""
    log_norm, carried, forward = 0.0, np.ones((1, 1)), []
    for site in sites:
        basis, carried = np.linalg.qr(np.tensordot(carried, site, 1).reshape(-1, site.shape[2]))
        if not (norm := float(np.linalg.norm(carried))):
            raise PhaselibError("the tensors multiply to 0, which is no state")
        forward.append(basis.reshape(-1, 2, basis.shape[1]))
        carried, log_norm = carried / norm, log_norm + math.log(norm)
    backward = []
    for site in reversed(forward[1:]):
        left, values, right = schmidt((site @ carried).reshape(len(site), -1))
        backward.append(right.reshape(len(values), 2, -1))
        carried = left * values
    return [forward[0] @ carried, *reversed(backward)], log_norm


def staircase(sites: Sites) -> Term:
    check_gates(sum(2 * site.size for site in sites), "the matrix-product state", "truncate its bonds")
    steps = []
    for wire, site in enumerate(sites):
        held, wide = ((size - 1).bit_length() for size in site.shape[::2])
        padded = np.pad(site, [(0, 0), (0, 0), (0, (1 << wide) - site.shape[2])])
        # The bond comes in on the first wires, and an isometry takes its input on the last.
        columns = padded.reshape(len(site), 1 << held, -1).transpose(2, 1, 0).reshape(-1, len(site))
        if held:
            step = isometry(columns, _MOST_UNKNOWNS)
        else:
            step = or_fitted(rotation_tree(columns[:, 0]), columns, _MOST_UNKNOWNS)
        wires = range(wire, wire + wide + 1)
        steps.append(step.on(*wires[held:], *wires[:held], n_qubits=len(sites)))
    return seq(*steps)

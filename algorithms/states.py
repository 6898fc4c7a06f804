"""Terms that prepare a state from |0…0⟩."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._arguments import check_gates, describe, numeric_array, plural, whole_number, width
from algorithms._preparation import chains
from algorithms._preparation.choice import any_state
from phaselib import Id, PhaselibError, Term, WidthError, gates, if_let, seq, tensor

_NEGLIGIBLE = 1e-14  # the norm of all the amplitudes that are taken as 0


def ghz_state(n: int) -> Term:
    """(|0…0⟩ + |1…1⟩)/√2, with n − 1 CX gates in logarithmic depth."""
    n = width(n, "the number of wires")
    copies = (gates.CX.on(wire - (1 << wire.bit_length() - 1), wire, n_qubits=n) for wire in range(1, n))
    return seq(gates.H.on(0, n_qubits=n), *copies)


def w_state(n: int) -> Term:
    """The equal superposition of the n states with a single 1, with 2n − 3 CX gates."""
    n = width(n, "the number of wires")
    steps = [gates.X.on(0, n_qubits=n)]
    for wire in range(n - 1):
        turn = 2 * math.acos(math.sqrt(1 / (n - wire)))
        share = _turn_from_zero(turn) if wire else Id() @ gates.ry(turn)
        steps.append((share >> gates.CX.on(1, 0)).on(wire, wire + 1, n_qubits=n))
    return seq(*steps)


def dicke_state(n: int, ones: int) -> Term:
    """The equal superposition of the states of n wires with k `ones`, with under 5k(n − k) CX gates.

    The ones that are left stand together, and each wire either keeps the first of them or sends it to
    the end of the row (Bärtschi and Eidenbenz 2019).
    """
    n = width(n, "the number of wires")
    if (k := whole_number(ones, "the number of ones")) > n:
        raise WidthError(f"{plural(n, 'wire')} cannot hold {describe(k)} ones")
    check_gates(9 * k * (n - k), "the Dicke state", "use fewer wires")
    steps = [tensor(*[gates.X] * k, Id(n - k))]
    for wire in range(n - 1):
        fewest = max(k - wire, 1)
        for left in range(fewest, min(k, n - wire - 1) + 1):
            end, turn = wire + left, 2 * math.acos(math.sqrt(left / (n - wire)))
            back = gates.CX.on(end, wire, n_qubits=n)
            steps += [back] * (left < k)  # this hides the longer rows
            if left == fewest:
                steps.append(_turn_from_zero(turn).on(wire, end, n_qubits=n))
            else:
                steps.append(_turn_from_zero_by_two(turn).on(wire, end - 1, end, n_qubits=n))
            steps.append(back)
    return seq(*steps)


def uniform_superposition(count: int, n: int | None = None) -> Term:
    """(|0⟩ + … + |count − 1⟩)/√count on `n` wires, by default the fewest (Shukla and Vedula 2024).

    >>> import phaselib
    >>> list(phaselib.distribution(uniform_superposition(5)))
    ['000', '001', '010', '011', '100']
    """
    count = whole_number(count, "the count", least=1)
    needed = (count - 1).bit_length()
    n = width(max(needed, 1) if n is None else n, "the number of wires", least=0)
    if needed > n:
        raise WidthError(f"{describe(count)} values need {plural(needed, 'wire')}, not {n}")
    # Each 1 in the count stands for a block of values. First choose the block, then spread over it.
    ones = [n - 1 - bit for bit in reversed(range(count.bit_length())) if count >> bit & 1]
    steps, left = [Id(ones[-1] + 1) @ tensor(*[gates.H] * (n - 1 - ones[-1]))], count
    for before, wire in zip([None, *ones], ones[:-1], strict=False):
        block = 1 << n - 1 - wire
        turn, left = 2 * math.atan(math.sqrt((left - block) / block)), left - block
        choice = gates.ry(turn).on(wire, n_qubits=n)
        steps.append(choice if before is None else _turn_from_zero(turn).on(before, wire, n_qubits=n))
    for above, below in reversed(list(itertools.pairwise(ones))):
        steps += [gates.H.controlled("0").on(above, w, n_qubits=n) for w in range(above + 1, below + 1)]
    return seq(*steps)


def _turn_from_zero(turn: float) -> Term:
    """A controlled `ry` on a wire that is 0 where the control is 1. A reflection does that with one CZ."""
    return if_let(Id() @ gates.ry(turn / 2), gates.CZ)


def _turn_from_zero_by_two(turn: float) -> Term:
    """With two controls and three CZ gates, for a wire that is 0 where the first control is 1."""
    back, forth = (Id(2) @ gates.ry(sign * turn / 4) for sign in (-1, 1))
    first, second = gates.CZ.on(0, 2), gates.CZ.on(1, 2)
    return seq(back, second, forth, first, back, second, forth)


def prepare_state(amplitudes: Any, *, normalize: bool = False) -> Term:
    """The state with these amplitudes, global phase included.

    A list is padded with zeros to a power of two. A dict from bit strings to amplitudes may have any width.
    Few amplitudes, products and low Schmidt rank are found and used.

    >>> import phaselib
    >>> phaselib.simulate(prepare_state([3, 0, 4], normalize=True)).real.round(9).tolist()
    [0.6, 0.0, 0.8, 0.0]
    >>> list(phaselib.distribution(prepare_state({"0110": 0.6, "1001": 0.8j})))
    ['0110', '1001']
    """
    is_dict = isinstance(amplitudes, Mapping)
    given = numeric_array(list(amplitudes.values()) if is_dict else amplitudes, "the state")
    if given.ndim != 1 or not given.any():
        raise PhaselibError("a state is a flat list of amplitudes that are not all 0")
    largest = float(abs(given).max())
    given = given / largest
    length = float(np.linalg.norm(given))
    _check_norm(length * largest, normalize)
    kept = np.flatnonzero(abs(given) > _NEGLIGIBLE * length / math.sqrt(len(given)))
    if is_dict:
        rows = _rows_of(list(amplitudes))[kept]
    else:
        n = max((len(given) - 1).bit_length(), 1)
        check_gates(4 * len(kept), "the state preparation", "prepare a smaller state")
        rows = np.column_stack([(kept >> shift & 1).astype(bool) for shift in reversed(range(n))])
    return any_state(rows, given[kept] / length)


def _check_norm(norm: float, normalize: bool) -> None:
    if not normalize and not abs(norm - 1) < 1e-6:
        raise PhaselibError(f"a state must have norm 1, not {norm:.6g}", "pass normalize=True")


def _rows_of(keys: list[Any]) -> NDArray[np.bool_]:
    for key in keys:
        if not isinstance(key, str) or not key or key.strip("01"):
            raise PhaselibError(f"{describe(key)} is no string of bits", 'write {"0110": amplitude, ...}')
        if len(key) != len(keys[0]):
            raise WidthError(f"the states {describe(keys[0])} and {describe(key)} differ in length")
    n = width(len(keys[0]), "the number of wires")
    rows: NDArray[np.bool_] = np.frombuffer("".join(keys).encode(), np.uint8).reshape(-1, n) == ord("1")
    return rows


def matrix_product_state(tensors: Any, *, normalize: bool = False) -> Term:
    """The state whose amplitude of |abc…⟩ is the product A[:, a, :]·B[:, b, :]·C[:, c, :]… of `tensors`.

    Each has the axes (left bond, 2, right bond); the first and the last may lack their outer one, as for
    `qml.MPSPrep`. They need not be canonical. There is one wire for each, and no work wire.

    >>> import phaselib
    >>> copy = [[[1, 0], [0, 0]], [[0, 0], [0, 1]]]
    >>> list(phaselib.distribution(matrix_product_state([np.eye(2), copy, np.eye(2)], normalize=True)))
    ['000', '111']
    """
    if not isinstance(tensors, Sequence | np.ndarray) or isinstance(tensors, str) or not len(tensors):
        raise PhaselibError(f"a matrix-product state is a list of tensors, not {describe(tensors)}")
    sites, bond = [], 1
    for index, given in enumerate(tensors):
        site = numeric_array(given, f"tensor {index}")
        shape, is_last = site.shape, index == len(tensors) - 1
        site = site[None] if index == 0 and site.ndim < 3 else site
        site = site[..., None] if is_last and site.ndim < 3 else site
        if site.ndim != 3 or site.shape[:2] != (bond, 2) or not site.size or (is_last and site.shape[2] > 1):
            raise WidthError(
                f"tensor {index} must have the shape ({bond}, 2, {1 if is_last else 'any'}), not {shape}",
                "order its axes as left bond, wire, right bond",
            )
        sites.append(site)
        bond = site.shape[2]
    sites, log_norm = chains.canonical(sites)
    _check_norm(math.exp(min(log_norm, 700)), normalize)
    return chains.staircase(sites)

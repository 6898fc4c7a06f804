"""State-vector simulation, in place. A large state goes to the kernels in `statevector`."""

from __future__ import annotations

import cmath
import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.limits import check_gates, check_memory, whole_number
from phaselib.core.terms import Term, as_term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.clauses import Block, Call, Clause, Step, read_clauses, unrolled
from phaselib.ir.states import STATE_VECTORS, Array, clause_matrix, product_of
from phaselib.runtime.progress import with_progress
from phaselib.semantics.matrix import matrix_power
from phaselib.semantics.simulation.low_rank import apply_low_rank_loop

T = TypeVar("T")

_SINGLE_DRIFT = 2e-6  # of the norm; it is divided out before `sample` would refuse the state
_WIDEST_MATRIX = 10
_FEWEST_COMPILED_BITS = 15
_LEAST_COMPILED_WORK = 10**8  # amplitudes times clauses; less than this is done before the kernels load
_LONGEST_INLINED = 20_000
_STEP_OVERHEAD = 5000  # the cost of one NumPy call, in amplitudes


def simulate(term: Term, state: Any = None, *, dtype: Any = np.complex128) -> Array:
    """The state that `term` makes of `state`, with wire 0 as the most significant bit.

    `state` is a vector of amplitudes, a ket such as "01+", or the index of a basis state.
    By default it is all zeros. The argument is not changed. With `dtype=np.complex64` the state takes
    half the memory and less time, and each gate adds an error of about 1e-7.

    >>> from phaselib import gates
    >>> abs(simulate(gates.CX, "10")).round(3)
    array([0., 0., 0., 1.])
    """
    n = as_term(term, "the first argument of `simulate`").n_qubits
    dtype = _checked_dtype(dtype)
    check_memory(
        n, dtype.itemsize // 8, f"the state of {n} qubits", "simulate fewer wires; `resources` needs no state"
    )
    block = read_clauses(term)
    if state is None or isinstance(state, str | int | np.integer):
        block, amplitudes = _after_first_layer(block, product_ket(state, n), dtype)
    else:
        amplitudes = _checked_amplitudes(state, n, dtype)
    apply_block(block, amplitudes)
    if dtype == np.complex64 and abs((norm := _norm(amplitudes)) - 1) > _SINGLE_DRIFT:
        amplitudes *= 1 / norm
    return amplitudes


def _norm(amplitudes: Array) -> float:
    """Summed by rows, since one long sum in single precision loses its small terms."""
    rows = amplitudes.view(amplitudes.real.dtype).reshape(-1, min(2 * amplitudes.size, 1024))
    return float(np.einsum("ij,ij->i", rows, rows).sum(dtype=np.float64) ** 0.5)


def _checked_dtype(dtype: Any) -> np.dtype[Any]:
    with contextlib.suppress(TypeError, ValueError):
        checked: np.dtype[Any] = np.dtype(dtype)
        if checked in (np.complex64, np.complex128):
            return checked
    raise PhaselibError(
        f"a state cannot have the dtype {describe(dtype)}", "use np.complex64 or np.complex128"
    )


def _after_first_layer(block: Block, ket: str, dtype: np.dtype[Any]) -> tuple[Block, Array]:
    """What is left of `block`, and the state, after the one-wire gates that keep `ket` a product."""
    vectors = [np.array(STATE_VECTORS[state], np.complex128) for state in ket]
    joined: set[int] = set()
    left: list[Step] = []
    for index, step in enumerate(block.steps):
        if len(joined) == len(ket):
            left += block.steps[index:]
            break
        if isinstance(step, Clause) and len(step.wires) == 1 and step.wires[0] not in joined:
            vectors[step.wires[0]] = clause_matrix(step.angle.reduced(), step.states) @ vectors[step.wires[0]]
        else:
            joined.update(step.wires)
            left.append(step)
    return Block(block.n_qubits, left), product_of(vectors, dtype)


def apply_block(block: Block, amplitudes: Array) -> None:
    """Apply `block` in place to a contiguous state, or to each column of a matrix."""
    recurse(_Run(block, amplitudes.size).apply(block, tuple(range(block.n_qubits)), amplitudes.reshape(-1)))


class _Run:
    def __init__(self, root: Block, n_amplitudes: int) -> None:
        self.matrices: dict[tuple[Block, int], Array] = {}
        self.as_matrix: set[tuple[Block, int]] = set()
        steps: dict[Block, int] = {}
        for block in bottom_up(root):
            steps[block] = len(block.steps)
            for call in block.steps:
                if isinstance(call, Call):
                    if _matrix_is_cheaper(call, steps[call.block], n_amplitudes):
                        self.as_matrix.add((call.block, call.times))
                    else:
                        steps[block] += call.times * steps[call.block] - 1
        self.root, self.steps = root, steps
        self.is_heavy = steps[root] * n_amplitudes >= _LEAST_COMPILED_WORK or n_amplitudes > 2**22
        self.plans: dict[tuple[Any, ...], list[Call | Callable[[Array], None]]] = {}

    def apply(self, block: Block, axes: tuple[int, ...], state: Array) -> Recursion[None]:
        """Apply `block` to a flat state, whose first axes, of length 2 each, are the wires."""
        key = block, axes, state.size, state.dtype
        if key not in self.plans:
            self.plans[key] = list(self.plan(block, axes, state.size, state.dtype))
        for step in self.shown(self.plans[key], block):
            if not isinstance(step, Call):
                step(state)
            elif (step.block, step.times) in self.as_matrix:
                _multiply((yield self.matrix(step.block, step.times)), step.wires, state)
            elif not apply_low_rank_loop(step.block, step.times, step.wires, state):
                check_gates(step.times * self.steps[step.block], "the simulated loop", "repeat it less often")
                for _ in self.shown(range(step.times), block):
                    yield self.apply(step.block, step.wires, state)

    def shown(self, parts: Sequence[T], block: Block) -> Iterable[T]:
        return (
            with_progress(parts, len(parts), "simulating") if self.is_heavy and block is self.root else parts
        )

    def plan(
        self, block: Block, axes: tuple[int, ...], size: int, dtype: np.dtype[Any]
    ) -> Iterator[Call | Callable[[Array], None]]:
        n_bits = size.bit_length() - 1
        is_large = size == 1 << n_bits and n_bits >= _FEWEST_COMPILED_BITS and self.is_heavy
        steps: list[Step] = []
        for step in block.steps:
            if is_large and isinstance(step, Call) and self.is_short(step):  # so that stages span its seams
                steps += unrolled(Block(0, [step.moved(axes)]), "the loop")
            elif isinstance(step, Call | Clause):
                steps.append(step.moved(axes))
        for kind, group in itertools.groupby(steps, type):
            if kind is Call:
                yield from (call for call in group if isinstance(call, Call))
                continue
            clauses = [c._replace(angle=c.angle.reduced()) for c in group if isinstance(c, Clause)]
            if is_large:
                from phaselib.semantics.simulation.statevector.stages import plan

                yield from plan(
                    [clause.moved(range(n_bits - 1, -1, -1)) for clause in clauses], n_bits, dtype
                )
            else:
                yield functools.partial(_apply_clauses, clauses, max(axes, default=-1) + 1)

    def is_short(self, call: Call) -> bool:
        is_full = all(len(step.wires) in (0, len(call.wires)) for step in call.block.steps)
        is_plain = not is_full and (call.block, call.times) not in self.as_matrix
        return is_plain and call.times * call.block.size() <= _LONGEST_INLINED

    def matrix(self, block: Block, times: int) -> Recursion[Array]:
        if (block, times) not in self.matrices:
            once = np.eye(2**block.n_qubits, dtype=np.complex128)
            yield self.apply(block, tuple(range(block.n_qubits)), once.reshape(-1))
            angles = (s.angle for part in bottom_up(block) for s in part.steps if isinstance(s, Clause))
            self.matrices[block, times] = matrix_power(once, times, angles)
        return self.matrices[block, times]


def _multiply(matrix: Array, axes: tuple[int, ...], state: Array) -> None:
    """Apply a matrix on some axes, a part of the state at a time so that the copies stay small."""
    n_axes = max(max(axes, default=-1) + 1, (state.size & -state.size).bit_length() - 1)
    others = [axis for axis in range(n_axes) if axis not in axes][: max(0, state.size.bit_length() - 19)]
    view = np.moveaxis(state.reshape((2,) * n_axes + (-1,)), [*others, *axes], range(len(others) + len(axes)))
    for index in np.ndindex((2,) * len(others)):
        view[index] = (matrix @ view[index].reshape(len(matrix), -1)).reshape(view[index].shape)


def _matrix_is_cheaper(call: Call, n_steps: int, n_amplitudes: int) -> bool:
    if call.block.n_qubits > _WIDEST_MATRIX:
        return False
    side = 1 << call.block.n_qubits
    building = n_steps * (side * side + _STEP_OVERHEAD) + call.times.bit_length() * side**3 // 8
    # A block that is called once is a shared part: its matrix serves the other calls too.
    uses = max(call.times, 2)
    return building + n_amplitudes * side // 8 < uses * n_steps * (n_amplitudes + _STEP_OVERHEAD)


def _apply_clauses(clauses: list[Clause], n_axes: int, state: Array) -> None:
    view = state.reshape((2,) * n_axes + (-1,))
    for clause in clauses:
        _apply_clause(clause, view)


def _apply_clause(clause: Clause, view: Array) -> None:
    factor = cmath.exp(1j * float(clause.angle))
    index = [slice(None)] * view.ndim
    rotated = []
    for wire, state in zip(clause.wires, clause.states, strict=True):
        if state in "01":
            index[wire] = slice(int(state), int(state) + 1)
        else:
            rotated.append((wire, STATE_VECTORS[state]))
    part = view[tuple(index)]
    if not rotated:
        part *= factor
        return
    # A rank-one update: project onto the pattern's state, and add it back with the change of phase.
    overlap = part
    for wire, (zero, one) in rotated:
        low, high = _halves(overlap, wire)
        overlap = zero.conjugate() * low + one.conjugate() * high
    overlap *= factor - 1
    for wire, (zero, one) in rotated[1:]:
        overlap = np.concatenate([zero * overlap, one * overlap], axis=wire)
    for half, amplitude in zip(_halves(part, rotated[0][0]), rotated[0][1], strict=True):
        half += amplitude * overlap


def _halves(array: Array, axis: int) -> tuple[Array, Array]:
    before = (slice(None),) * axis
    return array[(*before, slice(0, 1))], array[(*before, slice(1, 2))]


def product_ket(state: Any, n: int) -> str:
    if isinstance(state, str):
        if len(state) != n or state.strip("01+-"):
            raise WidthError(f"the state {describe(state)} is not one of 0, 1, + and - for each of {n} wires")
        return state
    index = 0 if state is None else whole_number(state, "the index of a basis state")
    if index >> n:
        raise WidthError(f"the basis state {describe(index)} does not fit in {plural(n, 'qubit')}")
    return f"{index:0{n}b}" if n else ""


def _checked_amplitudes(state: Any, n: int, dtype: np.dtype[Any]) -> Array:
    try:
        amplitudes = np.array(state, dtype=dtype, order="C")
    except (TypeError, ValueError):
        raise PhaselibError(
            f"a state must be amplitudes, a ket string or an index, not {describe(state)}"
        ) from None
    if amplitudes.shape != (2**n,):
        raise WidthError(f"a state of {plural(n, 'qubit')} has shape ({2**n},), not {amplitudes.shape}")
    norm = _norm(amplitudes)
    if not abs(norm - 1) < 1e-5:
        raise PhaselibError(f"a state must have norm 1, not {norm:.6g}", "divide it by its norm")
    return amplitudes

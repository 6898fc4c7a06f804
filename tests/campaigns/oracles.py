"""What a term or a dynamic circuit means, worked out with none of our simulators."""

import functools

import cirq
import mpmath
import numpy as np
from qiskit.circuit import Clbit
from qiskit.quantum_info import Operator

from phaselib import nodes
from phaselib.core.traversal import bottom_up
from tests.random_programs import reference

_BITS = 400  # a loop may run 2^256 times, and multiplies the rounding by as much
_ONE = 1 << _BITS


def precise_unitary(term):
    """In fixed point, so that it is right for any angle and any count. A matrix is (real, imaginary)."""

    def product(a, b, times=np.matmul):
        real, imaginary = times(a[0], b[0]) - times(a[1], b[1]), times(a[0], b[1]) + times(a[1], b[0])
        return np.array([real, imaginary]) >> _BITS

    def real(rows, scale=_ONE):
        matrix = np.array(rows, dtype=int).astype(object) * scale
        return np.array([matrix, 0 * matrix])

    def identity(n):
        return real(np.eye(2**n))

    def side_by_side(parts):
        return functools.reduce(lambda a, b: product(a, b, np.kron), parts)

    @functools.cache
    def meaning(node):
        match node:
            case nodes.Phase(angle):
                radians = mpmath.pi * angle.numerator / angle.denominator + angle.offset
                return np.array([[[int(f(radians) * _ONE)]] for f in (mpmath.cos, mpmath.sin)], dtype=object)
            case nodes.Identity(n):
                return identity(n)
            case nodes.Ket(states):
                columns = {"0": [[1], [0]], "1": [[0], [1]], "+": [[1], [1]], "-": [[1], [-1]]}
                half = int(mpmath.sqrt(0.5) * _ONE)
                return side_by_side(real(columns[s], _ONE if s in "01" else half) for s in states)
            case nodes.Tensor(factors) | nodes.PatternTensor(factors):
                return side_by_side(map(meaning, factors))
            case nodes.Compose(parts):
                return functools.reduce(product, map(meaning, parts))
            case nodes.Seq(steps):
                return functools.reduce(product, map(meaning, reversed(steps)))
            case nodes.IfLet(pattern, body):
                inside, change = meaning(pattern), meaning(body) - identity(body.n_qubits)
                adjoint = np.array([inside[0].T, -inside[1].T])
                return product(product(inside, change), adjoint) + identity(node.n_qubits)
            case nodes.Repeat(body, count):
                result = meaning(body)
                for bit in bin(count)[3:]:
                    result = product(result, result)
                    result = product(result, meaning(body)) if bit == "1" else result
                return result
            case nodes.Placed(body, wires):
                n = node.n_qubits
                wide = side_by_side([meaning(body), identity(n - len(wires))]).reshape((2,) * (2 * n + 1))
                order = np.argsort([*wires, *(w for w in range(n) if w not in wires)])
                return wide.transpose(0, *(order + 1), *(order + 1 + n)).reshape(2, 2**n, 2**n)

    with mpmath.workprec(_BITS + 1100):
        parts = ([meaning(node) for node in bottom_up(term)][-1] / _ONE).astype(float)
    return parts[0] + 1j * parts[1]


def reduced(density, kept):
    """The density matrix of some wires."""
    n = len(density).bit_length() - 1
    return cirq.partial_trace(density.reshape((2,) * 2 * n), list(kept)).reshape(2 ** len(kept), -1)


def padded(state, n_qubits):
    """`state`, and then wires in |0>."""
    return np.kron(state, np.eye(2**n_qubits // len(state))[0])


def channel(program, state, kept=None):
    """For each outcome, the state of the outputs times its probability."""
    found = reference(program, padded(state, program.n_qubits))
    return {key: reduced(rho, program.outputs if kept is None else kept) for key, rho in found.items()}


def cirq_histories(circuit, qubits, state):
    """Each record of measurements, with its final state, which is not normalised."""
    histories = [(cirq.ClassicalDataDictionaryStore(), state)]
    for op in circuit.all_operations():
        wires, bare, after = [qubits.index(q) for q in op.qubits], op.without_classical_controls(), []
        for store, psi in histories:
            if not all(control.resolve(store) for control in op.classical_controls):
                after.append((store, psi))
                continue
            for index, kraus in enumerate(cirq.kraus(bare)):
                seen = store
                if cirq.is_measurement(bare):
                    bits = cirq.big_endian_int_to_bits(index, bit_count=len(wires))
                    bits = [bit ^ flip for bit, flip in zip(bits, bare.gate.full_invert_mask(), strict=True)]
                    (seen := store.copy()).record_measurement(bare.gate.mkey, bits, op.qubits)
                after.append((seen, _applied(kraus, wires, psi)))
        histories = _possible(after)
    return [({str(key): rows for key, rows in store.records.items()}, psi) for store, psi in histories]


def qiskit_channel(circuit, state):
    """For each value of all the bits, the final state times its probability."""

    def run(block, wires, bits, histories):
        def places(found, outer):
            return [outer[block.find_bit(each).index] for each in found]

        for step in block.data:
            op, own, own_bits = step.operation, places(step.qubits, wires), places(step.clbits, bits)
            after = []
            for seen, psi in histories:
                if op.name == "if_else":
                    tested, value = op.condition
                    read = places([tested] if isinstance(tested, Clbit) else tested, bits)
                    holds = sum(seen[bit] << k for k, bit in enumerate(read)) == value
                    arm = op.params[0 if holds else 1]
                    after += [(seen, psi)] if arm is None else run(arm, own, own_bits, [(seen, psi)])
                elif op.name in ("measure", "reset"):
                    for value in (0, 1):
                        kraus = np.outer(np.eye(2)[value if own_bits else 0], np.eye(2)[value])
                        written = [value if k in own_bits else old for k, old in enumerate(seen)]
                        after.append((written, _applied(kraus, own, psi)))
                else:
                    after.append((seen, _applied(Operator(op).reverse_qargs().data, own, psi)))
            histories = _possible(after)
        return histories

    start, result = [([0] * circuit.num_clbits, state)], {}
    for seen, psi in run(circuit, range(circuit.num_qubits), range(circuit.num_clbits), start):
        outcome = "".join(map(str, seen))
        result[outcome] = result.get(outcome, 0) + np.outer(psi, psi.conj())
    return result


def _applied(matrix, wires, state):
    tensor = state.reshape((2,) * (len(state).bit_length() - 1))
    return cirq.targeted_left_multiply(matrix.reshape((2,) * 2 * len(wires)), tensor, wires).ravel()


def _possible(histories):
    return [(seen, psi) for seen, psi in histories if np.linalg.norm(psi) > 1e-12]

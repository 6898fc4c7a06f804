"""Other compilers at their strongest settings. Each prepares its input, and returns the work to be timed."""

import qiskit
from qiskit import qasm2

CLIFFORD_T = ["cx", "h", "s", "sdg", "t", "tdg", "x", "y", "z"]


def transpiled(circuit, basis, level=0):
    return qiskit.transpile(
        circuit, basis_gates=basis, optimization_level=level, seed_transpiler=1, qubits_initially_zero=False
    )


def as_qasm(circuit, basis=("cx", "h", "x", "rx", "rz")):
    return qasm2.dumps(transpiled(circuit, list(basis)))


def qiskit_cx(circuit, level=3):
    def run():
        result = transpiled(circuit, ["cx", "u"], level)
        # Qiskit may leave the wires permuted. Putting a cycle of k back takes k − 1 swaps.
        unseen = dict(enumerate(result.layout.routing_permutation() if result.layout else ()))
        swaps = 0
        while unseen:
            _, wire = unseen.popitem()
            while wire in unseen:
                wire, swaps = unseen.pop(wire), swaps + 1
        return result.count_ops().get("cx", 0) + 3 * swaps

    return run


def tket(circuit, pauli=False):
    from pytket import passes
    from pytket.qasm import circuit_from_qasm_str

    theirs = circuit_from_qasm_str(as_qasm(circuit))

    def run():
        if pauli:
            passes.GreedyPauliSimp().apply(theirs)
            theirs.replace_implicit_wire_swaps()
        passes.FullPeepholeOptimise(allow_swaps=False).apply(theirs)
        return theirs.n_2qb_gates()

    return run


def tket_pauli(circuit):
    return tket(circuit, pauli=True)


def cirq_cz(circuit):
    import cirq
    from cirq.contrib.qasm_import import circuit_from_qasm

    theirs = circuit_from_qasm(as_qasm(circuit))

    def run():
        result = cirq.optimize_for_target_gateset(theirs, gateset=cirq.CZTargetGateset())
        return sum(len(operation.qubits) > 1 for operation in result.all_operations())

    return run


def pennylane(circuit):
    import pennylane as qml

    kinds = {"cx": qml.CNOT, "h": qml.H, "x": qml.X, "rx": qml.RX, "rz": qml.RZ}
    flat = transpiled(circuit, list(kinds))
    tape = qml.tape.QuantumScript(
        [kinds[g.name](*g.params, wires=[flat.find_bit(q).index for q in g.qubits]) for g in flat.data]
    )
    return lambda: sum(len(op.wires) > 1 for op in qml.compile(tape, num_passes=2)[0][0].operations)


def qiskit_t(circuit):
    return lambda: sum(gate.name in ("t", "tdg") for gate in transpiled(circuit, CLIFFORD_T, 3).data)


def pyzx_t(circuit, todd=False):
    import pyzx

    theirs = pyzx.Circuit.from_qasm(as_qasm(circuit, [*CLIFFORD_T[:-2], "z", "rz", "ccx"])).to_basic_gates()

    def run():
        graph = theirs.to_graph()
        pyzx.full_reduce(graph)
        return pyzx.tcount(
            pyzx.full_optimize(pyzx.extract_circuit(graph).to_basic_gates()) if todd else graph
        )

    return run


def pyzx_todd(circuit):
    return pyzx_t(circuit, todd=True)


FOR_CX = [qiskit_cx, tket, tket_pauli, cirq_cz, pennylane]
FOR_T = [qiskit_t, pyzx_t, pyzx_todd]

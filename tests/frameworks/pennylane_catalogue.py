"""An example of every PennyLane operator. `x(*shape)` gives its numbers, which a test makes of any kind."""

import importlib
import inspect

import networkx as nx
import numpy as np
import pennylane as qml
from pennylane.drawer.label import LabelledOp
from pennylane.fourier.mark import MarkedOp
from pennylane.ops.qubit.special_unitary import TmpPauliRot
from pennylane.templates.core import CollectedSubroutine
from scipy.stats import ortho_group, unitary_group

ftqc = importlib.import_module("pennylane.ftqc")
ops = qml.ops

# They build operators of other classes, or are no steps of a circuit.
NO_STEPS = {
    *("Operation", "CompositeOp", "SymbolicOp", "Projector", "Adjoint", "Pow"),
    *("FirstQuantization", "DoubleFactorization", "Hermitian", "SparseHamiltonian"),
    *(
        "FromBloq",
        "MeasureNode",
        "PrepareNode",
    ),  # these need Qualtran, or are placeholders of circuit cutting
}


def operator_classes():
    """By name, each concrete class of operators on qubits that PennyLane defines."""
    found, pending = {}, [qml.operation.Operator]
    while pending:
        for kind in pending.pop().__subclasses__():
            pending.append(kind)
            if kind.__module__.startswith("pennylane.") and not inspect.isabstract(kind):
                found[kind.__name__] = kind
    return {name: kind for name, kind in found.items() if name not in NO_STEPS and _is_on_qubits(kind)}


def _is_on_qubits(kind):
    is_optical = issubclass(kind, qml.operation.CV) and kind is not qml.Identity
    is_optical |= kind.__name__ in ("DisplacementEmbedding", "SqueezingEmbedding", "CVNeuralNetLayers")
    return not is_optical and "qutrit" not in kind.__module__ and ".labs." not in kind.__module__


def _by_its_signature(kind):
    """An example of a gate that takes only angles and a fixed number of wires."""
    return lambda x: kind(*(x() for _ in range(kind.num_params)), wires=range(kind.num_wires))


def _has_a_plain_signature(kind):
    if not (isinstance(kind.num_wires, int) and isinstance(kind.num_params, int)):
        return False
    return not issubclass(kind, qml.operation.Channel | ops.MidMeasure)


def _spins(weight=0.3):
    return qml.dot([weight, 0.5, -0.2], [qml.X(0) @ qml.Y(1), qml.Z(1), qml.Z(0)])


def _dense(n):
    return unitary_group.rvs(2**n, random_state=n)


def _state(n):
    return _dense(n)[0]


def _block(weights, wires):
    qml.CNOT(wires)
    qml.RY(weights[0], wires[0])
    qml.RX(weights[1], wires[1])


def _step(time, angle, wires):
    qml.RX(time * angle, wires[0])
    qml.IsingZZ(time, wires)


@qml.templates.Subroutine
def S(angle, wires):
    """It has the name of another gate, and uses a wire that it does not declare."""
    qml.CRX(angle, [wires[0], 1])


def _allocated(x):
    with qml.allocate(1, state="zero", restored=True) as [spare]:
        qml.CNOT([0, spare]), qml.CRZ(x(), [spare, 1]), qml.CNOT([0, spare])


def _pulse(x):
    qml.evolve(qml.pulse.constant * qml.X(0) + 0.4 * qml.Z(0))([0.7], t=0.9)


def _condition(x):
    qml.cond(qml.measure(0, reset=True), qml.RX, qml.RY)(x(), 1)


def _parametric(measure, **options):
    return lambda x: qml.cond(measure(0, **options), qml.RX)(x(), 1)


_HALF_FILLED = np.array([1, 1, 0, 0])
_TENSORS = [np.array([[0.6, 0], [0, 0.8]]), np.eye(2)[:, :, None] * np.eye(2)[:, None], np.eye(2)]
_ROWS = ["01", "11", "10", "00"]

# A name before a colon is that of the class; there may be several examples of one.
_WRITTEN_OUT = {
    # Gates on any number of wires, and matrices
    "Identity": lambda x: qml.Identity([0, 1]),
    "GlobalPhase": lambda x: qml.GlobalPhase(x()),
    "GlobalPhase: on a wire": lambda x: qml.GlobalPhase(x(), 1),
    "MultiRZ": lambda x: qml.MultiRZ(x(), [2, 0, 1]),
    "PauliRot": lambda x: qml.PauliRot(x(), "XIY", [2, 0, 1]),
    "PauliRot: of nothing": lambda x: qml.PauliRot(x(), "II", [0, 1]),
    "TmpPauliRot": lambda x: TmpPauliRot(x(), "XZ", [0, 1]),
    "PCPhase": lambda x: qml.PCPhase(x(), 3, [0, 1, 2]),
    "MultiControlledX": lambda x: qml.MultiControlledX([3, 0, 1, 2], [0, 1, 0], work_wires=[4]),
    "IntegerComparator": lambda x: qml.IntegerComparator(3, wires=range(4), work_wires=[4]),
    "QubitUnitary": lambda x: qml.QubitUnitary(qml.RX.compute_matrix(x()), 0),
    "QubitUnitary: dense": lambda x: qml.QubitUnitary(_dense(3), [1, 0, 2]),
    "ControlledQubitUnitary": lambda x: qml.ControlledQubitUnitary(
        qml.RY.compute_matrix(x()), [2, 1, 0], [0, 1]
    ),
    "DiagonalQubitUnitary": lambda x: qml.DiagonalQubitUnitary(qml.math.exp(1j * x(4)), [0, 1]),
    "SpecialUnitary": lambda x: qml.SpecialUnitary(x(3), 0),
    "BlockEncode": lambda x: qml.BlockEncode(0.2 * x(2, 2), [0, 1]),
    # Arithmetic on operators
    "AdjointOperation": lambda x: qml.adjoint(qml.U3(x(), x(), x(), 0)),
    "AdjointOperation: of a template": lambda x: qml.adjoint(qml.BasicEntanglerLayers(x(1, 2), [0, 1])),
    "ControlledOp": lambda x: qml.ctrl(qml.IsingXX(x(), [0, 1]), [2, 3], [0, 1], work_wires=[4]),
    "ControlledOp: of a phase": lambda x: qml.ctrl(qml.GlobalPhase(x()), [0, 1]),
    "Controlled": lambda x: qml.ctrl(qml.RX(x(), 0) @ qml.RZ(x(), 0), 1),
    "ControlledOp: with work": lambda x: qml.ctrl(qml.PhaseAdder(1, [0, 1], 3, [3]), 2),
    "PowOperation": lambda x: qml.pow(qml.CRY(x(), [0, 1]), 3),
    "PowOperation: real": lambda x: qml.pow(qml.RX(x() + 7, 0), 0.3),
    "PowOperation: by a number": lambda x: qml.pow(qml.RX(0.4, 0), x()),
    "Prod": lambda x: qml.RX(x(), 0) @ qml.CNOT([1, 0]) @ qml.T(1),
    "SProd": lambda x: 1j * qml.RY(x(), 0),
    "Sum": lambda x: qml.sum(0.6 * qml.X(0), 0.8 * qml.Z(0)),
    "LinearCombination": lambda x: qml.Hamiltonian([0.6, 0.8], [qml.X(0), qml.Z(0)]),
    "Exp": lambda x: qml.exp(qml.X(0) @ qml.Z(1), 1j * x()),
    "Evolution": lambda x: qml.evolve(0.5 * qml.Y(0) @ qml.Z(1), x()),
    "Evolution: commuting": lambda x: qml.evolve(qml.X(0) @ qml.X(1) + 0.5 * qml.Y(0) @ qml.Y(1), x()),
    "Evolution: dense": lambda x: qml.evolve(_spins(), x()),
    "ChangeOpBasis": lambda x: qml.change_op_basis(qml.CNOT([0, 1]), qml.RZ(x(), 1)),
    "LabelledOp": lambda x: LabelledOp(qml.RX(x(), 0), "mine"),
    "MarkedOp": lambda x: MarkedOp(qml.RX(x(), 0), "mine"),
    "SubroutineOp": lambda x: S(x(), wires=[0]),
    "CollectedSubroutine": lambda x: CollectedSubroutine("T", _unqueued(lambda: [qml.CRX(x(), [0, 1])])),
    "ParametrizedEvolution": _pulse,
    # What is no unitary
    "Barrier": lambda x: qml.Barrier([0, 1]),
    "WireCut": lambda x: qml.WireCut(0),
    "Snapshot": lambda x: qml.Snapshot("here"),
    "Allocate": _allocated,
    "Deallocate": _allocated,
    "MidMeasure": lambda x: qml.measure(0, postselect=1),
    "Conditional": _condition,
    "PauliMeasure": lambda x: qml.cond(qml.pauli_measure("XZ", [0, 1]), qml.RX)(x(), 2),
    "ParametricMidMeasure": _parametric(ftqc.measure_arbitrary_basis, angle=0.3, plane="XY"),
    "XMidMeasure": _parametric(ftqc.measure_x),
    "YMidMeasure": _parametric(ftqc.measure_y),
    "BasisStateProjector": lambda x: qml.Projector([1], 0),
    "StateVectorProjector": lambda x: qml.Projector(_state(1), 0),
    "QubitDensityMatrix": lambda x: qml.QubitDensityMatrix(np.diag([0.3, 0.7]), 0),
    **{
        name: lambda x, name=name, count=count: getattr(qml, name)(*[0.2] * count, wires=0)
        for names, count in [
            ("AmplitudeDamping BitFlip DepolarizingChannel PhaseDamping PhaseFlip", 1),
            ("GeneralizedAmplitudeDamping ResetError", 2),
            ("ThermalRelaxationError", 4),
        ]
        for name in names.split()
    },
    "PauliError": lambda x: qml.PauliError("XY", 0.2, [0, 1]),
    "QubitChannel": lambda x: qml.QubitChannel([0.6 * np.eye(2), 0.8 * _dense(1)], 0),
    # States
    "BasisState": lambda x: qml.BasisState(np.array([1, 0]), [0, 1]),
    "BasisEmbedding": lambda x: qml.BasisEmbedding(2, [0, 1]),
    "StatePrep": lambda x: qml.StatePrep(_state(2), [0, 1]),
    "AmplitudeEmbedding": lambda x: qml.AmplitudeEmbedding(x(4), [0, 1], normalize=True),
    "CosineWindow": lambda x: qml.CosineWindow([0, 1]),
    "MottonenStatePreparation": lambda x: qml.MottonenStatePreparation(_state(2), [0, 1]),
    "MultiplexerStatePreparation": lambda x: qml.MultiplexerStatePreparation(_state(2), [0, 1]),
    "ArbitraryStatePreparation": lambda x: qml.ArbitraryStatePreparation(x(6), [0, 1]),
    "QROMStatePreparation": lambda x: qml.QROMStatePreparation(_state(1), [0], [1, 2], [3]),
    "MPSPrep": lambda x: qml.MPSPrep(_TENSORS, [0, 1, 2], work_wires=[3]),
    "SumOfSlatersPrep": lambda x: qml.SumOfSlatersPrep(np.array([0.6, 0.8]), [0, 1, 2], (1, 6)),
    "Superposition": lambda x: qml.Superposition([0.6, 0.8], np.array([[1, 1], [0, 1]]), [0, 1], 2),
    "GraphStatePrep": lambda x: ftqc.GraphStatePrep(nx.path_graph(3), wires=[0, 1, 2]),
    # Layers and embeddings
    "AngleEmbedding": lambda x: qml.AngleEmbedding(x(3), range(3), "Y"),
    "IQPEmbedding": lambda x: qml.IQPEmbedding(x(3), range(3)),
    "QAOAEmbedding": lambda x: qml.QAOAEmbedding(x(2), x(1, 3), [0, 1]),
    "BasicEntanglerLayers": lambda x: qml.BasicEntanglerLayers(x(2, 3), range(3)),
    "StronglyEntanglingLayers": lambda x: qml.StronglyEntanglingLayers(x(1, 2, 3), [0, 1]),
    "RandomLayers": lambda x: qml.RandomLayers(x(1, 4), range(3), seed=1),
    "SimplifiedTwoDesign": lambda x: qml.SimplifiedTwoDesign(x(2), x(1, 1, 2), [0, 1]),
    "GateFabric": lambda x: qml.GateFabric(x(1, 1, 2), range(4), _HALF_FILLED, include_pi=True),
    "ParticleConservingU1": lambda x: qml.ParticleConservingU1(x(1, 1, 2), [0, 1], np.array([1, 0])),
    "ParticleConservingU2": lambda x: qml.ParticleConservingU2(x(1, 3), [0, 1], np.array([1, 0])),
    "MPS": lambda x: qml.MPS(range(3), 2, _block, 2, x(2, 2)),
    "TTN": lambda x: qml.TTN(range(4), 2, _block, 2, x(3, 2)),
    "MERA": lambda x: qml.MERA(range(4), 2, _block, 2, x(5, 2)),
    "TwoLocalSwapNetwork": lambda x: qml.templates.TwoLocalSwapNetwork(
        range(3), lambda index, wires, param: qml.CRY(param, index), x(3)
    ),
    "ArbitraryUnitary": lambda x: qml.ArbitraryUnitary(x(3), [0]),
    "IQP": lambda x: qml.IQP(x(2), 2, [[[0]], [[0, 1]]]),
    # Chemistry and time evolution
    "AllSinglesDoubles": lambda x: qml.AllSinglesDoubles(
        x(2), range(4), _HALF_FILLED, [[0, 2]], [[0, 1, 2, 3]]
    ),
    "UCCSD": lambda x: qml.UCCSD(x(2), range(4), [[0, 1, 2]], [[[0, 1], [2, 3]]], _HALF_FILLED),
    "kUpCCGSD": lambda x: qml.kUpCCGSD(x(1, 6), range(4), init_state=_HALF_FILLED),
    "FermionicSingleExcitation": lambda x: qml.FermionicSingleExcitation(x(), range(3)),
    "FermionicDoubleExcitation": lambda x: qml.FermionicDoubleExcitation(x(), [0, 1], [2, 3]),
    "BasisRotation": lambda x: qml.BasisRotation(range(3), ortho_group.rvs(3, random_state=0)),
    "ApproxTimeEvolution": lambda x: qml.ApproxTimeEvolution(_spins(), x(), 2),
    "ApproxTimeEvolution: by a weight": lambda x: qml.ApproxTimeEvolution(_spins(x()), 0.4, 1),
    "CommutingEvolution": lambda x: qml.CommutingEvolution(qml.X(0) @ qml.Y(1) - qml.Y(0) @ qml.X(1), x()),
    "TrotterProduct": lambda x: qml.TrotterProduct(_spins(), x(), n=2, order=2),
    "TrotterProduct: by a weight": lambda x: qml.TrotterProduct(_spins(x()), 0.4),
    "TrotterizedQfunc": lambda x: qml.trotterize(_step, n=2, order=2)(x(), x(), wires=[0, 1]),
    "QDrift": lambda x: qml.QDrift(_spins(), x(), n=4, seed=1),
    # Arithmetic and tables
    "PhaseAdder": lambda x: qml.PhaseAdder(2, range(3), 3, work_wire=[3]),
    "Adder": lambda x: qml.Adder(2, [0, 1], 3, work_wires=[2, 3]),
    "Multiplier": lambda x: qml.Multiplier(3, [0, 1], 4, work_wires=[2, 3]),
    "OutAdder": lambda x: qml.OutAdder([0], [1], [2, 3], 3, work_wires=[4, 5]),
    "OutMultiplier": lambda x: qml.OutMultiplier([0], [1], [2, 3], 3, work_wires=[4, 5]),
    "ModExp": lambda x: qml.ModExp([0], [1, 2], 3, 4, work_wires=[3, 4]),
    "OutPoly": lambda x: qml.OutPoly(lambda a: a**2 + 1, [[0]], [1, 2], 3, work_wires=[3, 4]),
    "SemiAdder": lambda x: qml.SemiAdder([0, 1], [2, 3], [4]),
    "QROM": lambda x: qml.QROM(_ROWS, [0, 1], [2, 3], [4, 5]),
    "BBQRAM": lambda x: qml.BBQRAM(["1", "0"], [0], [1], range(2, 6)),
    "HybridQRAM": lambda x: qml.HybridQRAM(["1", "0", "0", "1"], [0, 1], [2], range(3, 8), k=1),
    "SelectOnlyQRAM": lambda x: qml.SelectOnlyQRAM(_ROWS, [0, 1], [2, 3]),
    "Select": lambda x: qml.Select([qml.X(2), qml.RY(x(), 2), qml.T(3)], [0, 1], work_wires=[4]),
    "SelectPauliRot": lambda x: qml.SelectPauliRot(x(4), [0, 1], 2, "Y"),
    "Permute": lambda x: qml.Permute([2, 0, 1], range(3)),
    # Algorithms
    "QFT": lambda x: qml.QFT([2, 0, 1]),
    "AQFT": lambda x: qml.AQFT(1, range(3)),
    "FlipSign": lambda x: qml.FlipSign(5, range(3)),
    "GroverOperator": lambda x: qml.GroverOperator(range(4), work_wires=[4]),
    "Reflection": lambda x: qml.Reflection(qml.H(0) @ qml.RY(x(), 1), x()),
    "AmplitudeAmplification": lambda x: qml.AmplitudeAmplification(
        qml.RY(x(), 0) @ qml.H(1), qml.FlipSign(2, [0, 1]), iters=3, fixed_point=True, work_wire=2
    ),
    "ControlledSequence": lambda x: qml.ControlledSequence(qml.RX(x(), 2), [0, 1]),
    "QuantumPhaseEstimation": lambda x: qml.QuantumPhaseEstimation(qml.RX(x(), 0), estimation_wires=[2, 1]),
    "QuantumMonteCarlo": lambda x: qml.QuantumMonteCarlo(np.array([0.3, 0.7]), lambda i: i / 2, [0, 1], [2]),
    "PrepSelPrep": lambda x: qml.PrepSelPrep(_spins(), [2, 3]),
    "Qubitization": lambda x: qml.Qubitization(_spins(), [2, 3]),
    "FABLE": lambda x: qml.FABLE(0.5 * x(2, 2), range(3)),
    "QSVT": lambda x: qml.QSVT(qml.RX(x(), 0), [qml.PCPhase(angle, 1, 0) for angle in (x(), x(), x())]),
    "GQSP": lambda x: qml.GQSP(qml.RX(0.3, 1), x(3, 2), 0),
    "HilbertSchmidt": lambda x: qml.HilbertSchmidt([qml.RZ(x(), 1)], [qml.H(0)]),
    "LocalHilbertSchmidt": lambda x: qml.LocalHilbertSchmidt([qml.CRZ(x(), [2, 3])], [qml.CZ([0, 1])]),
}


def _unqueued(make):
    with qml.QueuingManager.stop_recording():
        return make()


EXAMPLES = {
    name: _by_its_signature(kind) for name, kind in operator_classes().items() if _has_a_plain_signature(kind)
} | _WRITTEN_OUT

"""Quantum programs made of a global phase and a quantum `if let`."""

from phaselib import gates, named, nodes
from phaselib.core.angles import Angle, Parameter
from phaselib.core.errors import LimitError, ParseError, PhaselibError, WidthError
from phaselib.core.programs import Program
from phaselib.core.terms import Id, Pattern, Ph, Term, equal_forms, if_let, ket, seq, tensor
from phaselib.drawing.dispatch import draw
from phaselib.hardware.registry import backend, load_job, run
from phaselib.hardware.results import Result
from phaselib.interop.cirq_export import to_cirq
from phaselib.interop.cirq_import import from_cirq
from phaselib.interop.files import load, save
from phaselib.interop.pennylane_export import to_pennylane, to_qnode
from phaselib.interop.pennylane_import import from_pennylane
from phaselib.interop.qasm import from_qasm, to_qasm
from phaselib.ir.counting import Resources
from phaselib.runtime.siblings import offer_siblings as _offer_siblings
from phaselib.semantics.equivalence.comparison import compare, equivalent
from phaselib.semantics.matrix import unitary
from phaselib.semantics.normal_form import normalize
from phaselib.semantics.simulation.channels import density_matrix, distribution
from phaselib.semantics.simulation.readout import expectation, sample
from phaselib.semantics.simulation.simulator import simulate
from phaselib.synthesis.matrices import from_matrix
from phaselib.synthesis.resources import resources
from phaselib.typed import Module, parse

__all__ = [
    "Angle",
    "Id",
    "LimitError",
    "Module",
    "Parameter",
    "ParseError",
    "Pattern",
    "Ph",
    "PhaselibError",
    "Program",
    "Resources",
    "Result",
    "Term",
    "WidthError",
    "backend",
    "compare",
    "density_matrix",
    "distribution",
    "draw",
    "equal_forms",
    "equivalent",
    "expectation",
    "from_cirq",
    "from_matrix",
    "from_pennylane",
    "from_qasm",
    "gates",
    "if_let",
    "ket",
    "load",
    "load_job",
    "named",
    "nodes",
    "normalize",
    "parse",
    "resources",
    "run",
    "sample",
    "save",
    "seq",
    "simulate",
    "tensor",
    "to_cirq",
    "to_pennylane",
    "to_qasm",
    "to_qnode",
    "unitary",
]

_offer_siblings()

"""Quantum algorithms as phaselib terms."""

from algorithms import polynomials
from algorithms.arithmetic import (
    add_constant,
    add_register,
    compare_registers,
    equal_registers,
    less_than,
    multiply_by_power,
    multiply_constant,
    multiply_registers,
    subtract_register,
)
from algorithms.block_algebra import block_product, block_sum, block_tensor
from algorithms.block_encodings import BlockEncoding, block_encode
from algorithms.estimation import amplitude_estimation, hadamard_test, phase_estimation, swap_test
from algorithms.factoring import factor, order_finding, order_from_outcomes
from algorithms.fourier import qft
from algorithms.generalized_qsp import gqsp
from algorithms.hamiltonians import dipole_hamiltonian, pauli_sum
from algorithms.lookups import lookup
from algorithms.matrix_functions import hamiltonian_simulation, linear_solver, qsvt
from algorithms.oracles import oracle
from algorithms.phase_factors import convert_phases, qsp_phases
from algorithms.product_formulas import qdrift, trotter, trotter_steps
from algorithms.queries import bernstein_vazirani, deutsch_jozsa
from algorithms.search import amplitude_amplification, fixed_point_amplification, grover
from algorithms.signal_processing import qet, qsp
from algorithms.sparse_encodings import block_encode_banded, block_encode_sparse
from algorithms.states import (
    dicke_state,
    ghz_state,
    matrix_product_state,
    prepare_state,
    uniform_superposition,
    w_state,
)
from algorithms.variational import qaoa

__all__ = [
    "BlockEncoding",
    "add_constant",
    "add_register",
    "amplitude_amplification",
    "amplitude_estimation",
    "bernstein_vazirani",
    "block_encode",
    "block_encode_banded",
    "block_encode_sparse",
    "block_product",
    "block_sum",
    "block_tensor",
    "compare_registers",
    "convert_phases",
    "deutsch_jozsa",
    "dicke_state",
    "dipole_hamiltonian",
    "equal_registers",
    "factor",
    "fixed_point_amplification",
    "ghz_state",
    "gqsp",
    "grover",
    "hadamard_test",
    "hamiltonian_simulation",
    "less_than",
    "linear_solver",
    "lookup",
    "matrix_product_state",
    "multiply_by_power",
    "multiply_constant",
    "multiply_registers",
    "oracle",
    "order_finding",
    "order_from_outcomes",
    "pauli_sum",
    "phase_estimation",
    "polynomials",
    "prepare_state",
    "qaoa",
    "qdrift",
    "qet",
    "qft",
    "qsp",
    "qsp_phases",
    "qsvt",
    "subtract_register",
    "swap_test",
    "trotter",
    "trotter_steps",
    "uniform_superposition",
    "w_state",
]

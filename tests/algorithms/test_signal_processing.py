import math

import numpy as np
import pennylane as qml
import pytest
from numpy.polynomial import Chebyshev, Legendre, Polynomial
from scipy.linalg import expm
from scipy.stats import unitary_group

import phaselib
from algorithms import convert_phases, polynomials, qet, qsp, qsp_phases
from phaselib import Id, gates, ket, unitary
from tests.algorithms.formulas import PAULIS, qsp_corner
from tests.random_terms import assert_same_unitary

GRID = np.cos(np.linspace(0, np.pi, 301))


def phase_error(series):
    return abs(qsp_corner(qsp_phases(series), GRID).real - series(GRID.astype(np.longdouble))).max()


def test_qsp_is_the_product_formula():
    w = expm(1j * math.acos(0.3) * PAULIS["X"])
    s = [expm(1j * phi * PAULIS["Z"]) for phi in (0.1, 0.7, -2)]
    assert_same_unitary(qsp([0.1, 0.7, -2], 0.3), s[0] @ w @ s[1] @ w @ s[2])


@pytest.mark.parametrize("degree", range(1, 7))
def test_qet_is_the_product_formula(degree):
    u, phases = unitary_group.rvs(4, random_state=degree), np.random.default_rng(degree).normal(size=degree)
    sides = np.diag([1, 1, -1, -1]), np.kron(np.eye(2), PAULIS["X"])
    expected = np.eye(4)
    for k, phi in enumerate(reversed(phases)):
        expected = expm(1j * phi * sides[1 - k % 2]) @ (u.conj().T if k % 2 else u) @ expected
    assert_same_unitary(
        qet(phaselib.from_matrix(u), ket("0") @ Id(), phases, output=Id() @ ket("+")), expected
    )


@pytest.mark.parametrize("degree", range(1, 9))
def test_every_convention_gives_the_same_polynomial(degree):
    phases, x = np.random.default_rng(degree).normal(size=degree + 1), 0.3
    expected = complex(qsp_corner(phases, x))
    block = gates.Z >> gates.ry(2 * math.acos(x))
    assert unitary(qet(block, ket("0"), convert_phases(phases, "wx", "reflection")))[0, 0] == pytest.approx(
        expected
    )
    angles = convert_phases(phases, "wx", "pennylane")
    assert np.exp(1j * angles) == pytest.approx(np.exp(1j * qml.transform_angles(phases, "QSP", "QSVT")))
    theirs = qml.QSVT(qml.BlockEncode([[x]], 0), [qml.PCPhase(angle, 1, 0) for angle in angles])
    assert qml.matrix(theirs)[0, 0] == pytest.approx(expected)
    for other in ("reflection", "pennylane"):
        back = convert_phases(convert_phases(phases, "wx", other), other, "wx")
        assert complex(qsp_corner(back, x)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "series",
    [
        Polynomial([0]),
        Polynomial([-0.4]),
        Polynomial([0, 1]),
        Polynomial([0, 0, 1]),
        Polynomial([1, 0, -1]),
        Polynomial([0, 1.5, 0, -0.5]),
        Polynomial([0, 0.5, 0, 0, 0]),
        Polynomial([0] * 21 + [1]),
        Legendre.basis(30),
        Chebyshev.basis(1001),
        Chebyshev([0, 0, 0.2], domain=[-2, 2]),
        Chebyshev.interpolate(lambda x: 0.9 * np.sin(20 * x), 61),
        polynomials.cos(100, 1e-14),
        polynomials.sign(0.1, 1e-12),
        polynomials.inverse(40),
        0.999 * polynomials.cos(900, 1e-14),
        polynomials.sin(900, 1e-13),
    ],
    ids=lambda series: f"degree {series.degree()}",
)
def test_phases_give_their_polynomial(series):
    assert phase_error(series) < 1e-12


def test_degree_ten_thousand():
    assert phase_error(0.9 * polynomials.cos(9800, 1e-14)) < 1e-11


@pytest.mark.parametrize("power", [6, 18, 30, 44])
@pytest.mark.parametrize("margin", [0, 1e-11, 1e-5])
def test_a_polynomial_that_is_flat_at_one(power, margin):
    series = Polynomial([1] + [0] * (power - 1) + [-2]).convert(kind=Chebyshev)
    assert phase_error((1 - margin) * series) < 1e-11


@pytest.mark.parametrize("epsilon", [0.3, 1e-3, 1e-11])
def test_polynomials_are_bounded_and_within_their_error(epsilon):
    x = np.linspace(-1, 1, 20001)
    outside = x[abs(x) >= 0.1]
    cases = [
        (polynomials.cos(-37, epsilon), x, np.cos(37 * x)),
        (polynomials.sin(-37, epsilon), x, -np.sin(37 * x)),
        (polynomials.sign(0.1, epsilon), outside, np.sign(outside)),
        (polynomials.approximate(lambda x: math.exp(-30 * x * x), epsilon), x, np.exp(-30 * x * x)),
    ]
    for series, points, expected in cases:
        assert abs(series(points) - expected).max() <= epsilon
        assert abs(series(x)).max() <= 1
        assert not series.coef[series.degree() % 2 ^ 1 :: 2].any()
    inverse = polynomials.inverse(10, epsilon)
    assert abs(40 * outside * inverse(outside) - 1).max() <= epsilon + 1e-13
    assert abs(inverse(x)).max() < 1


def test_a_function_with_a_corner_or_no_parity_is_approximated():
    assert abs(polynomials.approximate(abs, 1e-3)(GRID) - abs(GRID)).max() < 1e-3
    assert abs(polynomials.approximate(np.exp, 1e-12)(GRID) - np.exp(GRID)).max() < 1e-12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qsp([0, 0], 1.2), r"1.2 is outside \[-1, 1\]"),
        (lambda: qsp([0, 0], np.array([0, -2.0])), "outside"),
        (lambda: qsp([0, 0], qml.numpy.array(3.0)), "outside"),
        (lambda: qsp([], 0), "no phases"),
        (lambda: qsp(0.3, 0), "list or an array"),
        (lambda: qet(gates.CX, ket("0"), [1]), "projector on 1"),
        (lambda: qsp_phases([0.2, 0.5]), "mixed parity: it is .* at x = "),
        (lambda: qsp_phases([0, 3, 0, -3]), r"1.1547.* at x = -?0.57735"),
        (lambda: qsp_phases(np.array([0, 1, 0, -1]) * (27**0.5 / 2 + 1e-9)), "at most 1"),
        (lambda: qsp_phases([0, 0.5j]), "real"),
        (lambda: qsp_phases(np.cos), "no polynomial"),
        (lambda: convert_phases([0], "wx", "wz"), "no convention"),
        (lambda: polynomials.approximate(np.sign, 1e-3), "jumps"),
        (lambda: polynomials.cos(1e12), "degree"),
        (lambda: polynomials.inverse(0.5), "at least 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        call()

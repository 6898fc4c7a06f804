import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from phaselib import Parameter, Ph, PhaselibError, gates
from phaselib.core.angles import PI, ZERO, Angle, as_angle, to_sympy


@pytest.mark.parametrize(
    ("top", "bottom"), [(1, 4), (-3, 8), (2, 3), (7, 5), (1, 2**60), (11, 2**40), (100, 1)]
)
def test_float_multiples_of_pi_are_exact(top, bottom):
    assert as_angle(top * math.pi / bottom) == Angle(top, bottom)


@pytest.mark.parametrize("radians", [0.1, 1.0, 3.1415926, 1e15, 1e-20])
def test_other_floats_stay_as_they_are(radians):
    assert (as_angle(radians).offset, as_angle(radians).numerator) == (radians, 0)


def test_arithmetic_keeps_what_is_exact():
    assert PI / 3 + PI * Fraction(1, 6) == PI * 0.5
    assert as_angle(0.1) + 0.2 - 0.3 == ZERO
    a, b = Parameter("a"), Parameter("b")
    assert (a + b) * 2 - b - b == a * np.float64(2) == np.float64(2) * a
    assert (2 * a) * b == (b * a) * 2


@pytest.mark.parametrize(("radians", "times"), [(0.1, 10**12), (1e15, 1), (-7.3, 3**50), (1e300, 1)])
def test_reduction_loses_no_precision(radians, times):
    with mpmath.workdps(400):
        expected = complex(mpmath.expj(mpmath.mpf(radians) * times))
    assert np.exp(1j * as_angle(radians).reduced(times).constant) == pytest.approx(expected, abs=1e-14)


def test_sympy_expressions_go_in_and_out():
    a, b = sympy.symbols("a b")
    expression = sympy.acos(a) * b / 3 + sympy.pi / 4 + a**2
    angle = as_angle(expression)
    assert angle.parameters == {"a", "b"}
    expected = float(expression.subs({a: 0.3, b: 2}))
    assert Ph(angle).bind({a: 0.3, "b": 2}).angle.constant == pytest.approx(expected)
    assert float(to_sympy(angle).subs({a: 0.3, b: 2})) == pytest.approx(expected)


def test_one_array_binds_a_vector():
    first, second = Parameter.vector("phi", 2)
    assert (gates.rz(first) @ gates.rx(second)).bind({"phi": np.array([0.1, 0.2])}) == gates.rz(
        0.1
    ) @ gates.rx(0.2)
    with pytest.raises(PhaselibError, match="needs at least 2 values"):
        gates.rx(second).bind({"phi": [0.1]})


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (math.nan, "finite number, not NaN"),
        (math.inf, "finite number, not inf"),
        (10**400, "finite number"),
        (np.array([0.1, np.nan]), "NaN"),
        (1j, "real number"),
        ("theta", r"write Parameter\('theta'\)"),
        (None, "not None"),
        (sympy.gamma(sympy.Symbol("a")), "gamma cannot be part of an angle"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_angle_is_refused(value, message):
    with pytest.raises(PhaselibError, match=message):
        Ph(value)


def test_a_function_outside_its_domain_is_named():
    with pytest.raises(PhaselibError, match=r"acos\(2\) is not a finite real number"):
        Ph(Parameter("a").apply("acos")).bind({"a": 2})


@pytest.mark.parametrize("large", [1234.5, 258078517.23772985, -1e16, 1e16 + 2, 1.7e308])
@pytest.mark.parametrize("other", [0.3, 1e16, -1e300])
def test_a_large_angle_swallows_no_digits_of_another(large, other):
    total = (as_angle(large) + other).reduced()
    with mpmath.workprec(2500):
        expected = complex(mpmath.expj(mpmath.mpf(large) + other))
    assert np.exp(1j * total.constant) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("radians", [0.3, 1e20, 1.7e308])
def test_any_float_may_be_repeated_any_number_of_times(radians):
    with mpmath.workprec(2500):
        expected = complex(mpmath.expj(mpmath.mpf(radians) * (2**256 - 1)))
    assert np.exp(1j * as_angle(radians).reduced(2**256 - 1).constant) == pytest.approx(expected, abs=1e-12)


def test_a_vector_is_still_a_tuple():
    vector = Parameter.vector("v", 2)
    plain, listed = (Parameter("v[0]"), Parameter("v[1]")), [0]
    listed += vector
    assert isinstance(vector, tuple) and vector == plain and hash(vector) == hash(plain)
    assert (repr(vector), listed) == (repr(plain), [0, *plain])
    assert (2 * vector, vector + vector, vector[::-1]) == (plain * 2, plain + plain, plain[::-1])
    assert pickle.loads(pickle.dumps(vector)).shape == (2,)
    assert list(2.0 * vector) == [2 * each for each in plain]


def test_an_imaginary_multiple_is_no_angle():
    assert 1j * Parameter("t") * -2j == 2 * Parameter("t")
    with pytest.raises(PhaselibError, match="must be a real number"):
        gates.rz(1j * Parameter("t"))

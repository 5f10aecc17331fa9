"""Published examples. R, T and A are rectangular, triangular and U-shaped limits."""

import cmath
import math

import GTC
import numpy as np
import pytest

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.uncertainty.distributions import RECTANGULAR, TRIANGULAR, U_SHAPED
from nullpoint.uncertainty.monte_carlo import Trials, intervals

GUIDE = gum.published("the guide")
ATTENUATOR = [30.033, 30.058, 30.018, 30.052]


def limited(shape):
    return lambda limit, value=0.0: gum.within(shape.name, value, limit, GUIDE, shape=shape)


R, T, A = map(limited, (RECTANGULAR, TRIANGULAR, U_SHAPED))


def N(u, value=0.0):
    return gum.normal("normal", value, u, GUIDE)


def interval(output):
    return intervals([output])[0, 0].tolist()


def trials(*outputs):
    errors, _ = Trials(outputs).errors(400_000, np.array([0]))
    return [float(output.value) + each[:, 0] for output, each in zip(outputs, errors, strict=True)]


def power_sensor(ratio):
    matches = A(0.0008, 1) * A(0.0168, 1) / (A(0.014, 1) * A(0.0008, 1))
    return (N(0.0055, 0.957) + R(0.002, -0.001)) * matches * N(0.00142, 1) * N(0.000142, 1) * ratio


def test_ea_4_02_s6():
    ratio = gum.mean("ratio", [0.9772, 0.9671, 0.9836])
    factor = gum.quantity(equation := power_sensor(ratio), "")
    assert (factor.value, factor.u) == pytest.approx((0.93302413, 0.0161758), abs=1e-7)
    assert factor.dof == pytest.approx(308, abs=1)
    assert interval(equation) == pytest.approx([0.8987, 0.9684], abs=3e-4)
    assert interval(power_sensor(N(ratio.u, ratio.value))) == pytest.approx([0.9028, 0.9642], abs=3e-4)


def test_ea_4_02_s7():
    errors = N(0.0025, 0.003) + R(0.002) + N(0.02) + R(0.003) + R(0.0005) - R(0.0005) + N(0.002) - N(0.002)
    loss = gum.quantity(gum.mean("readings", ATTENUATOR) + errors, "dB")
    assert (loss.value, loss.u, loss.budget[-1].u) == pytest.approx((30.04325, 0.022409, 0.009132), abs=1e-6)
    assert loss.dof == pytest.approx(109, abs=1)


def test_the_mismatch_of_ea_4_02_s7():
    port, size = mismatch.at_any_phase(0.03), mismatch.at_any_phase
    a, b = (
        mismatch.denominator("mismatch", port, port, mismatch.Device(size(s11), size(0.01), size(s21**2)))
        for s11, s21 in ((0.05, 0.95), (0.09, 0.031))
    )
    assert mismatch.decibels(b / a).u == pytest.approx(0.019788, abs=2e-6)


def test_m3003_k2():
    errors = N(0.55) + R(0.2) + N(0.05) + R(0.2) + A(0.08) + A(0.08) + A(1.40) + A(1.68)
    factor = gum.quantity(gum.mean("readings", [93.45, 92.20, 93.95, 93.02]) + errors, "")
    assert (factor.value, factor.u) == pytest.approx((93.155, 1.6931), abs=1e-4)
    assert factor.dof == pytest.approx(1305, abs=2)


def test_m3003_k3():
    errors = N(0.0025) + R(0.002) + R(0.006) + T(0.01) + N(0.022) + R(0.001)
    loss = gum.quantity(gum.mean("readings", [30.04, 30.07, 30.03, 30.06]) + errors, "dB")
    assert (loss.value, loss.u) == pytest.approx((30.050, 0.024575), abs=1e-6)
    assert loss.dof == pytest.approx(158, abs=1)


@pytest.mark.parametrize(
    ("readings", "ends"),
    [
        (lambda: gum.observed("as published", 30.04325, 0.009132 / 3**0.5, 3, ""), [30.0058, 30.0807]),
        (lambda: N(0.009132, 30.04025) + 0.003, [30.0039, 30.0826]),
        (lambda: gum.mean("by JCGM 101", ATTENUATOR) + 0.003, [29.9982, 30.0883]),
    ],
)
def test_tn_1900_e11(readings, ends):
    errors = (
        R(0.00433) + A(0.00198) + A(0.02828) + A(0.003) + R(0.0005196) - R(0.0005196) + N(0.002) - N(0.002)
    )
    assert interval(readings() + errors) == pytest.approx(ends, abs=2e-4)


@pytest.mark.parametrize(
    ("x1", "r", "first_order", "exact", "shortest"),
    [
        (0, 0, 0, (50, 50.0), (0, 149.8)),
        (0.01, 0, 100, (150, 111.8), (0, 366.0)),
        (0.05, 0, 500, (2550, 502.49), (1594, 3549)),
        (0, 0.9, 0, (50, 67.27), (0, 185.1)),
        (0.01, 0.9, 100, (150, 120.52), (12.6, 397.5)),
        (0.05, 0.9, 500, (2550, 504.5), (1624, 3554)),
    ],
)
def test_jcgm_101_9_4(x1, r, first_order, exact, shortest):
    loss = 1e6 * abs(gum.complex_normal("Γ", x1, 0.005, GUIDE, correlation=r)) ** 2
    assert (float(loss.value), float(loss.u)) == pytest.approx((1e6 * x1**2, first_order))
    drawn = np.sort(*trials(loss))
    assert (drawn.mean(), drawn.std()) == pytest.approx(exact, rel=0.01)
    held = round(0.95 * len(drawn))
    first = np.argmin(drawn[held:] - drawn[:-held])
    assert (drawn[first], drawn[first + held]) == pytest.approx(shortest, abs=0.04 * exact[1])
    assert interval(loss) == pytest.approx(np.quantile(drawn, [0.025, 0.975]), abs=0.05 * exact[1])


def test_where_first_order_gives_zero_the_interval_is_that_of_chi_squared():
    loss = abs(gum.complex_normal("Γ", 0, 0.005, GUIDE)) ** 2
    assert interval(loss) == pytest.approx([-50e-6 * math.log(0.975), -50e-6 * math.log(0.025)], rel=0.03)


def test_tn_1900_e15():
    s22, s12, s23, s13 = (
        N(u_size, size) * gum.exp(1j * N(u_phase, phase))
        for size, u_size, phase, u_phase in (
            (0.24776, 0.00337, 4.88683, 0.01392),
            (0.49935, 0.00340, 4.78595, 0.00835),
            (0.24971, 0.00170, 4.85989, 0.00842),
            (0.49952, 0.00340, 4.79054, 0.00835),
        )
    )
    gamma = s22 - s12 * s23 / s13
    real, imaginary, size, phase = (
        gum.quantity(x, "") for x in (gamma.real, gamma.imag, abs(gamma), gum.angle(gamma))
    )
    assert complex(gamma.value) == pytest.approx(0.007448 + 0.003080j, abs=1e-6)
    assert (real.u, imaginary.u, size.u) == pytest.approx((0.004989, 0.004486, 0.004970), abs=2e-6)
    assert GTC.get_correlation(real.ureal, imaginary.ureal) == pytest.approx(0.03209, abs=1e-4)
    assert (math.degrees(phase.value), math.degrees(phase.u)) == pytest.approx((22.5, 32.0), abs=0.1)
    sizes, phases = trials(abs(gamma), gum.angle(gamma))
    assert (sizes.mean(), sizes.std()) == pytest.approx((0.00956, 0.00432), abs=3e-5)
    assert np.degrees([phases.mean(), phases.std()]) == pytest.approx((21.9, 43.3), abs=0.3)


@pytest.mark.parametrize(
    ("r", "size", "phase"), [(0, (0.01256, 0.00657), (0, 1.744)), (0.9, (0.01173, 0.00796), (-0.556, 1.6))]
)
def test_jcgm_102_9_3(r, size, phase):
    gamma = gum.complex_normal("Γ", 0.001, 0.01, GUIDE, correlation=r)
    assert (float(abs(gamma).u), float(gum.angle(gamma).u)) == pytest.approx((0.01, 10))
    sizes, phases = trials(abs(gamma), gum.angle(gamma))
    assert (sizes.mean(), sizes.std()) == pytest.approx(size, abs=4e-5)
    assert (phases.mean(), phases.std()) == pytest.approx(phase, abs=0.01)


def test_simultaneous_readings_as_in_jcgm_100_h2():
    volts = gum.mean("V", [5.007, 4.994, 5.005, 4.990, 4.999])
    amperes = gum.mean("I", [19.663, 19.639, 19.640, 19.685, 19.678], alongside=volts)
    phase = gum.mean("φ", [1.0456, 1.0438, 1.0468, 1.0428, 1.0433], alongside=volts)
    v, i, phi = (gum.quantity(each, "").ureal for each in (volts, amperes, phase))
    resistance = 1000 * v / i * GTC.cos(phi)
    assert (resistance.x, resistance.u, resistance.df) == pytest.approx((127.732, 0.071, 4), abs=1e-3)
    assert [GTC.get_correlation(*pair) for pair in ((v, i), (v, phi), (i, phi))] == pytest.approx(
        [-0.36, 0.86, -0.65], abs=0.005
    )
    assert cmath.isclose(v.u, 0.0032, abs_tol=5e-5)

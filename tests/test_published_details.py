"""The smaller numbers in docs/verification.md: those in the sources' prose, captions and working."""

from decimal import Decimal
from functools import cache

import numpy as np
import pytest
import sympy
from numpy.polynomial import Polynomial
from published_scheme import published_splitting
from scipy.optimize import brentq

import episupport as epi

SEIJR, CASES = epi.models.SEIJR, [1, 2, 3, 4]
GRID, DAYS, D = epi.Grid(-2, 2, 41), 0.03 * np.arange(1334), np.array([0.025, 0.01, 0.001, 0, 0])
ROS = epi.Model("S -> I : 0.07 * S * I\nI -> R : 0.5 * I" + "".join(f"\n{c} -> : {c} / 1000" for c in "SIR"))
MOBILITY = dict.fromkeys("SIR", 0.01)

# Printed numbers are kept as text, so that each one carries its own precision.
JACOBIANS = [
    """-0.00007607 -0.02634964 -0.26370178 -0.10019253 0.00002281
    0.00004207 -0.30368435 0.26370178 0.10019253 -0.00002281""",
    "-0.000070 -0.028274 -0.282939 -0.107503 0.000021 0.000036 -0.301759 0.282939 0.107503 -0.000021",
    "-0.000068 -0.028959 -0.289792 -0.110107 0.000021 0.000034 -0.301074 0.289792 0.110107 -0.000021",
    "-0.000070 -0.026350 -0.263702 -0.100193 0.000021 0.000036 -0.303683 0.263702 0.100193 -0.000021",
]
# A line for each coefficient of the characteristic polynomial, in falling powers of k². Case 2 is printed
# to some 30 digits, and is cut here to 12.
COEFFICIENTS = [
    """0.036 0.9708624286854
    0.000285 0.0314512680712 0.2106531711798
    2.5e-7 1.815807496e-4 6.2777029220e-3 3.47229118e-5
    5.15170e-8 2.53177325e-5 4.692699e-7 2.0109451e-6
    1.7e-12 8.605e-10 1.72797e-8 6.83e-11""",
    """0.036 1.01893170922
    0.000285 0.0332011601590 0.241159560975
    2.5e-7 1.95782572449e-4 7.28564956208e-3 3.68661349031e-5
    6.40170000000e-8 3.14484488537e-5 5.28403511096e-7 2.22898950713e-6
    2.1e-12 1.0690e-9 2.06235e-8 7.57e-11""",
    """0.036 1.018244244830
    0.000285 0.033133313827 0.225654317143
    2.5e-7 1.94015413e-4 6.755318719e-3 3.4338801e-5
    5.151e-8 2.7880118e-5 4.88725e-7 1.913199e-6
    1.7e-12 9.47e-10 1.8125e-8 6.5e-11""",
    """0.036 0.9708557566842
    0.000285 0.0314511814208 0.2106465182873
    2.5e-7 1.815806696e-4 6.2776389910e-3 3.26217959e-5
    5.15170e-8 2.53177160e-5 4.56456e-7 1.8026480e-6
    1.7e-12 8.605e-10 1.66102e-8 6.12e-11""",
]
# C2 has 4 coefficients, C3 has 7 and C4 has 11.
CONDITIONS = [
    """1.001e-5 1.227e-3 3.184e-2 2.044e-1
    2.502e-12 2.057e-9 2.572e-7 1.171e-5 2.131e-4 1.284e-3 5.204e-6
    4.6e-21 6.222e-18 2.516e-15 3.196e-13 1.798e-11 4.955e-10
    6.481e-9 3.168e-8 9.389e-10 1.786e-9 7.303e-12""",
    """1.001e-5 1.289e-3 3.522e-2 2.456e-1
    2.5025e-12 2.199e-9 2.888e-7 1.398e-5 2.721e-4 1.790e-3 6.743e-6
    5.7e-21 8.064e-18 3.379e-15 4.485e-13 2.662e-11 7.782e-10
    1.087e-8 5.755e-8 1.483e-9 2.824e-9 1.074e-11""",
    """1.001e-5 1.288e-3 3.510e-2 2.297e-1
    2.502e-12 2.197e-9 2.865e-7 1.347e-5 2.528e-4 1.552e-3 5.905e-6
    4.641e-20 6.718e-18 2.923e-15 3.900e-13 2.284e-11 6.527e-10
    8.825e-9 4.422e-8 1.169e-9 2.0698e-9 8.072e-12""",
    """1.001e-5 1.227e-3 3.184e-2 2.044e-1
    2.502e-12 2.057e-9 2.572e-7 1.171e-5 2.131e-4 1.284e-3 4.971e-6
    4.641e-21 6.222e-18 2.516e-15 3.196e-13 1.798e-11 4.955e-10
    6.4807e-9 3.167e-8 8.740e-10 1.554e-9 6.138e-12""",
]
# For each mode, the lowest roots of C1 to C5.
ROOTS = [
    "28.428222; 3.026443 19.118669; 0.750609 3.026618 19.118671; 0.750437 3.026618 13.184643; -0.846722",
    "29.061308; 3.217312 19.289583; 0.845663 3.059164 19.311386; 0.767327 0.846747 3.059164; 2.192325",
    "30.960567; 3.821949 19.791612; 1.158789 3.157010 19.889634; 0.810918 1.159036 3.157011; 2.306664",
    "34.125997; 4.934626 20.591952; 1.769413 3.320771 20.853694; 0.886480 1.769504 3.320780; 2.517379",
    "38.557600; 6.710284 21.630328; 2.797423 3.551446 22.203968; 0.994003 2.797426 3.551492; 2.818178",
]


def misses(ours, printed):
    """The printed numbers that are a unit of their last place, or more, from ours. The source truncates."""
    return [
        text
        for value, text in zip(ours, printed.split(), strict=True)
        if not abs(value - float(text)) < 10.0 ** Decimal(text).as_tuple().exponent
    ]


@cache
def endemic(case):
    return epi.equilibria(SEIJR, epi.sars.params(case))[-1].state


def jacobian(case, **changes):
    return SEIJR.jacobian({**epi.sars.params(case), **changes}, endemic(case))


def coefficients(base, slope):
    """The characteristic polynomial of base + z * slope, with each coefficient a polynomial in z.

    It is expanded exactly, since the smallest terms would be lost in round-off.
    """
    z, (base, slope) = sympy.Symbol("z"), (sympy.Matrix(m).applyfunc(sympy.Rational) for m in (base, slope))
    exact = (base + z * slope).charpoly().all_coeffs()[1:]
    return [Polynomial([float(c) for c in sympy.Poly(q, z).all_coeffs()[::-1]]) for q in exact]


def conditions(q1, q2, q3, q4, q5):
    """C1 to C5, with their denominators cleared."""
    c2 = q1 * q2 - q3
    c3 = q3 * c2 - q1 * (q1 * q4 - q5)
    return [q1, c2, c3, (q1 * q4 - q5) * c3 - q5 * c2**2, q5]


@cache
def in_k_squared(case):
    return coefficients(jacobian(case), -np.diag(D))


def falling(polynomials):
    return np.concatenate([p.coef[::-1] for p in polynomials])


def centre(*args):
    states = published_splitting(*args)
    return states[:, :, states[0, 0].argmax()]


def step(day):
    return np.abs(DAYS - day).argmin()


def largest(profile):
    return round(profile.max(), 4), round(GRID.x[profile.argmax()], 1)


def ros_start(x):
    hump = x**3 - 6 * x**2 - x + 10
    return {"S": 1000 * hump / hump.sum() - 1, "I": 1}


def test_the_listed_start_is_negative_on_the_domain_of_the_text():
    assert (ros_start(epi.Grid(0, 20, 22).x)["S"] < 0).sum() == 7


def test_parareal_with_the_start_stretched_over_that_domain():
    """The source prints 5, 7, 8, 9, 11."""
    grid = epi.Grid(0, 20, 22)

    def corrections(steps):
        pair = (epi.propagator(ROS, {}, steps=n, grid=grid, diffusion=MOBILITY) for n in (1, steps))
        return epi.parareal(*pair, ros_start(grid.x / 20), np.linspace(0, 10, 10_000 // steps + 1)).iterations

    assert [corrections(steps) for steps in (2, 4, 8, 10, 16)] == [4, 4, 5, 5, 6]


@pytest.mark.parametrize("length", [1, 20])
def test_the_epidemic_of_figure_4_2_is_over_by_time_100(length):
    grid, times = epi.Grid(0, length, 22), np.linspace(0, 100, 10_001)
    start = ros_start(grid.x / length)
    run = epi.solve_pde(ROS, {}, start, times, grid=grid, diffusion=MOBILITY, dt=0.01, method="explicit")
    assert round(times[(run["I"] > run["S"]).any(axis=1).argmax()], 1) == 1.2
    assert round(times[run["I"].sum(axis=1).argmax()], 1) == 2.0
    assert run["I"][-1].max() < 1e-17


def test_the_si_and_sis_examples():
    """Our beta is the source's times the population."""
    si = epi.exact.si({"beta": 1e-4 * 10_000}, {"S": 9999, "I": 1}, [0, 9.21, 20])
    assert si["I"] == pytest.approx([1, 5000, 10_000], rel=2e-4)
    fading, lasting = ({"beta": beta * 10_000, "gamma": 2} for beta in (1e-4, 1e-3))
    assert [epi.r0(epi.models.SIS, params) for params in (fading, lasting)] == pytest.approx([0.5, 5])
    assert round(epi.exact.sis(fading, {"S": 9000, "I": 1000}, [0, 5])["I"][-1], 1) == 6.1
    assert epi.exact.sis(lasting, {"S": 9900, "I": 100}, [0, 5])["I"][-1] == pytest.approx(8000)


def test_the_outbreak_that_only_declines():
    params, start = {"beta": 1e-4 * 5000, "gamma": 0.75}, {"S": 4500, "I": 500}

    def ill(day):
        return epi.exact.sir(params, start, [0, day])["I"][-1]

    assert (round(ill(10), 1), round(brentq(lambda day: ill(day) - 1, 10, 30), 1)) == (15.7, 17.6)
    assert round(epi.exact.sir_final_size(params, start).escaped) == 3871


@pytest.mark.parametrize(
    "beta, gamma, population, ill, ours",
    [
        (1.5e-4, 0.25, 5000, 1, 2.9994),
        (1e-4, 0.25, 5000, 1, 1.9996),
        (1e-4, 0.75, 5000, 500, 0.6),
        (0.0008, 0.25, 2100, 210, 6.048),
        (6.48e-6, 1.2, 300_000, 51, 1.6197),
    ],
)
def test_effective_reproduction_numbers(beta, gamma, population, ill, ours):
    """The source prints 3, 2, 0.6, about 6 and about 1.62."""
    r0 = epi.r0(epi.models.SIR, {"beta": beta * population, "gamma": gamma})
    assert round(r0 * (1 - ill / population), 4) == ours


@pytest.mark.parametrize(
    "condition, moving, days, last",
    [
        ("i", False, [16.95, 18.96, 22.92], [0.0080, 0.0088, 0.0359]),
        ("ii", False, [16.95, 18.96, 22.92], [0.0080, 0.0088, 0.0359]),
        ("iv", False, [13.53, 15.54, 19.50], [0.0045, 0.0050, 0.0230]),
        ("i", True, [13.29, 15.33, 19.23], [0.0014, 0.0016, 0.0074]),
        ("ii", True, [10.14, 12.18, 16.14], [0.0006, 0.0007, 0.0039]),
        ("iv", True, [4.41, 5.61, 9.57], [0.0001, 0.0001, 0.0007]),
    ],
)
def test_peak_days_and_day_40(condition, moving, days, last):
    infected = centre(condition, moving)[:, 1:4]
    assert DAYS[100 + infected[100:].argmax(axis=0)] == pytest.approx(days)
    assert infected[-1].round(4).tolist() == last


@pytest.mark.parametrize(
    "condition, still_S, still_R, moving_S",
    [
        ("i", [0.29, 0.16], 0.53, [0.23, 0.13]),
        ("ii", [0.29, 0.16], 0.53, [0.14, 0.07]),
        ("iv", [0.19, 0.12], 0.64, [0.03, 0.02]),
    ],
)
def test_values_on_the_way(condition, still_S, still_R, moving_S):
    still, moving = centre(condition, False).round(2), centre(condition, True).round(2)
    assert (still[[step(20), step(25)], 0].tolist(), still[step(25), 4]) == (still_S, still_R)
    assert moving[[step(10), step(15)], 0].tolist() == moving_S


def test_boxes_include_their_end_nodes():
    """The source prints 0.2445 and 0.1672 for R on day 40."""
    assert [round(centre(c, True)[-1, 4], 4) for c in ("ii", "iv")] == [0.2445, 0.1672]
    assert [round(centre(c, True, True)[-1, 4], 4) for c in ("ii", "iv")] == [0.2457, 0.1684]


def test_condition_iii_without_diffusion():
    states = published_splitting("iii", False)
    _, E, I, J, R = states[-1]
    assert [largest(u) for u in (E, I, J, R)] == [(0.0109, 0.3), (0.0065, 0.3), (0.0064, 0.3), (0.0291, -1)]
    assert misses([E.max(), I.max(), J.max(), R.max()], "0.011 0.064 0.0063 0.0291") == ["0.064"]
    assert largest(states[step(10), 3]) == (0.0046, -1)
    assert largest(states[step(20), 1]) == (0.0020, 0.1)
    assert largest(R * (GRID.x > 0)) == (0.0188, 0.2)


def test_condition_iii_with_diffusion():
    _, _, I, J, _ = published_splitting("iii", True)[-1]
    assert [largest(I), largest(J)] == [(0.0259, 0.7), (0.0344, 0.5)]
    assert not misses([I.max(), J.max()], "0.0258 0.0344")


@pytest.mark.parametrize(
    "case, leave_I, leave_J, recovery",
    [
        (1, 0.461034, 0.206034, [0.125, 0.2]),
        (2, 0.461034, 0.256034, [0.125, 0.25]),
        (3, 0.511034, 0.206034, [0.175, 0.2]),
        (4, 0.461034, 0.206034, [0.125, 0.2]),
    ],
)
def test_the_four_jacobians(case, leave_I, leave_J, recovery):
    matrix = jacobian(case)
    assert not misses(matrix[:2].flat, JACOBIANS[case - 1])
    linear = [[0, 0.33, -leave_I, 0, 0], [0, 0, 0.33, -leave_J, 0], [0, 0, *recovery, -0.000034]]
    np.testing.assert_allclose(matrix[2:], linear, rtol=1e-12)


@pytest.mark.parametrize(
    "case, mode_0, mode_1",
    [
        (2, "0.245688257526 6.743468e-6 1.1e-11", "1.041138319 0.267910452 0.001218138 1.7e-8 1.3e-8"),
        (3, "0.2297368709512 5.9053085e-6 8.1e-12", "1.040450854 0.251884856 0.001062985 1.3e-8 1.1e-8"),
        (4, "0.2044747631087 4.971287e-6 6.1e-12", "0.993062366 0.224584760 0.000880973 9e-9 1.1e-8"),
    ],
)
def test_routh_conditions_of_the_other_cases(case, mode_0, mode_1):
    cleared = conditions(*in_k_squared(case))
    assert not misses([c(0) for c in cleared[1:4]], mode_0)
    assert not misses([c((np.pi / 4) ** 2) for c in cleared], mode_1)


def test_the_infected_percentages():
    ours = [100 * sum(endemic(case)[name] for name in "EIJ") for case in CASES]
    assert not misses(ours, "0.0187 0.0166 0.0166 0.0181")
    assert ours == pytest.approx([0.01878, 0.01661, 0.01664, 0.01807], abs=5e-6)


@pytest.mark.parametrize("case", CASES)
def test_the_polynomials_in_k(case):
    assert not misses(falling(in_k_squared(case)), COEFFICIENTS[case - 1])
    cleared = conditions(*in_k_squared(case))
    assert misses(falling(cleared[1:4]), CONDITIONS[case - 1]) == (["4.641e-20"] if case == 3 else [])
    assert case != 3 or not misses(cleared[3].coef[-1:], "4.641e-21")
    assert falling(cleared).min() > 0


def in_beta(mode):
    base = jacobian(1, beta=0) - (mode * np.pi / 4) ** 2 * np.diag(D)
    slope = np.zeros((5, 5))
    slope[0] = jacobian(1, beta=1)[0] - jacobian(1, beta=0)[0]
    slope[1] = -slope[0]  # what leaves S enters E, exactly
    np.testing.assert_allclose(jacobian(1, beta=0) + 2 * slope, jacobian(1, beta=2), rtol=1e-12)
    return slope, coefficients(base, slope)


def test_the_frozen_jacobian_and_polynomial_in_beta():
    slope, polynomial = in_beta(0)
    assert not misses(slope[0], "-0.000056 -0.035132 -0.351602 -0.133590 0.000030")
    printed = "-0.035076 0.997170 -0.139411 0.315211 -0.041781 0.031370 -1.6e-7 2.13e-6 4.2e-11 3.6e-11"
    assert not misses(falling(polynomial), printed)


@pytest.mark.parametrize("mode", range(5))
def test_the_roots_of_the_frozen_conditions(mode):
    _, polynomial = in_beta(mode)
    assert [q.degree() for q in polynomial] == [1] * 5
    for condition, printed in zip(conditions(*polynomial), ROOTS[mode].split(";"), strict=True):
        assert not misses(np.sort(condition.roots())[:3], printed)

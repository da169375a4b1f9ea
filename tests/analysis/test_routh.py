import numpy as np
import pytest
import sympy

import episupport as epi

# Factors with their numbers of roots (right of the imaginary axis, on it).
FACTORS = [
    ([1, 1], 0, 0),
    ([1, -1], 1, 0),
    ([1, 2], 0, 0),
    ([1, -2], 1, 0),
    ([1, 0], 0, 1),
    ([1, 0, 1], 0, 2),
    ([1, 0, 4], 0, 2),
    ([1, 1, 1], 0, 0),
    ([1, -1, 1], 2, 0),
    ([1, 0, 0, 0, 1], 2, 0),
    ([1, -1, 2], 2, 0),
]


def test_root_counts_of_products_of_known_factors():
    rng, special = np.random.default_rng(0), set()
    for _ in range(1500):
        polynomial, right, on = [int(rng.choice([1, -3]))], 0, 0
        for k in rng.integers(len(FACTORS), size=rng.integers(1, 6)):
            polynomial, right, on = (
                np.polymul(polynomial, FACTORS[k][0]),
                right + FACTORS[k][1],
                on + FACTORS[k][2],
            )
        result = epi.routh_hurwitz(polynomial)
        assert (result.right_roots, result.imaginary_roots, result.stable) == (right, on, right + on == 0), (
            polynomial
        )
        special |= {note.split()[2] for note in result.notes}
    assert special == {"was", "began"}


@pytest.mark.parametrize("degree", [1, 2, 5, 9, 20])
def test_random_polynomials_at_any_scale(degree):
    rng = np.random.default_rng(degree)
    for scale in (1e-6, 1, 1e4):
        roots = scale * np.linalg.eigvals(rng.normal(size=(degree, degree)) - 1.5 * np.eye(degree))
        assert epi.routh_hurwitz(np.poly(roots).real).right_roots == (roots.real > 0).sum()


def test_round_off_does_not_hide_an_imaginary_pair():
    result = epi.routh_hurwitz(np.polymul([1, 0.1], [1, 0, 0.7]))
    assert (result.stable, result.imaginary_roots) == (False, 2)


def test_symbols():
    a, b, c = sympy.symbols("a b c")
    result = epi.routh_hurwitz([1, a, b, c])
    assert sympy.simplify(result.first_column[2] - (b - c / a)) == 0
    assert result.stable.subs({a: 6, b: 11, c: 6}) and not result.stable.subs({a: 1, b: 1, c: 2})
    k = sympy.Symbol("k", positive=True)
    assert epi.routh_hurwitz([1, k, 2.5]).stable is True and epi.routh_hurwitz([1, 0, k]).stable is False
    assert "Stable if" in repr(result)


def test_principal_minors():
    matrix = np.random.default_rng(0).normal(size=(6, 6))
    np.testing.assert_allclose(epi.characteristic_polynomial(matrix), np.poly(matrix), rtol=1e-11)
    jacobian = epi.models.SIRS.jacobian().subs("R", 0)
    ours, theirs = epi.characteristic_polynomial(jacobian), jacobian.charpoly().all_coeffs()
    assert [sympy.simplify(a - b) for a, b in zip(ours, theirs, strict=True)] == [0] * 4


@pytest.mark.parametrize("coefficients", [[], [0, 1], [1, np.nan], [1, 1j], ["1", "2"], 3, np.eye(2)])
def test_bad_coefficients(coefficients):
    with pytest.raises(epi.InputError):
        epi.routh_hurwitz(coefficients)

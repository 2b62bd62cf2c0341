import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from offing.errors import InputError
from offing.periodic import fit_quantiles, fourier_basis, pinball_loss

DESIGNS = {
    "normal": lambda rng, n: np.column_stack([np.ones(n), rng.normal(size=(n, 3))]),
    "binary": lambda rng, n: rng.integers(0, 2, (n, 4)).astype(float),
    "badly scaled": lambda rng, n: rng.normal(size=(n, 4)) * [1e-9, 1, 1e4, 1e9],
    "dependent": lambda rng, n: rng.normal(size=(n, 2)) @ [[1, 0, 2, 0], [0, 1, 3, 0]],
    "polynomial": lambda rng, n: np.vander(rng.uniform(size=n), 8),
    "rare groups": lambda rng, n: np.eye(9)[np.minimum(rng.geometric(0.6, n), 8)],
    "heavy tails": lambda rng, n: rng.standard_cauchy((n, 3)),
}
RESPONSES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "discrete": lambda rng, n: rng.integers(0, 3, n).astype(float),
    "mostly zero": lambda rng, n: np.maximum(rng.normal(size=n) - 0.7, 0),
    "heavy tails": lambda rng, n: rng.standard_cauchy(n) ** 3,
    "constant": lambda rng, n: np.full(n, 3.0),
}


def loss(design, y, beta, tau):
    return pinball_loss(y - design @ beta, tau).sum()


def highs_fit(design, y, tau):
    scale = np.where(design.any(axis=0), np.abs(design).max(axis=0), 1)
    dual = linprog(-y, A_eq=(design / scale).T, b_eq=np.zeros(len(scale)), bounds=(tau - 1, tau))
    return -dual.eqlin.marginals / scale


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("kind", DESIGNS)
def test_loss_is_no_worse_than_highs(kind, response):
    rng = np.random.default_rng(0)
    for n, tau in [(1, 0.5), (3, 0.25), (40, 0.9), (200, 1e-5), (1300, 0.5), (1300, 0.999)]:
        design, y = DESIGNS[kind](rng, n), RESPONSES[response](rng, n)
        (beta,) = fit_quantiles(design, y, [tau])
        best = loss(design, y, highs_fit(design, y, tau), tau)
        rounding = 1e-13 * np.sum(np.abs(design) @ np.abs(beta))
        assert loss(design, y, beta, tau) <= best * (1 + 1e-9) + rounding


def test_matches_the_best_of_every_vertex():
    rng = np.random.default_rng(1)
    design, y = DESIGNS["normal"](rng, 11), rng.normal(size=11)
    subsets = map(list, itertools.combinations(range(11), 4))
    vertices = [np.linalg.solve(design[rows], y[rows]) for rows in subsets]
    taus = [0.8, 0.1, 0.5]
    expected = [min(vertices, key=lambda beta: loss(design, y, beta, tau)) for tau in taus]
    np.testing.assert_allclose(fit_quantiles(design, y, taus), expected, atol=1e-12)


def test_a_constant_gives_the_order_statistic():
    y = np.random.default_rng(2).exponential(size=5001)
    taus = [1e-6, 0.1, 0.5, 0.9999]
    expected = np.quantile(y, taus, method="inverted_cdf")
    np.testing.assert_allclose(fit_quantiles(np.ones((5001, 1)), y, taus)[:, 0], expected, 1e-14)


@pytest.mark.parametrize("tau", [0.002, 0.25, 0.5])
def test_a_large_fit_meets_the_optimality_conditions(tau):
    rng = np.random.default_rng(3)
    design = fourier_basis(np.arange(30_000), (8760, 24), 2)
    y = design @ rng.normal(size=25) + (1.2 + design[:, 1]) * rng.standard_t(2, 30_000)
    residual = y - design @ fit_quantiles(design, y, [tau])[0]
    on = np.abs(residual) < 1e-10
    assert on.sum() == 25
    dual = np.linalg.solve(design[on].T, -design[~on].T @ (tau - (residual[~on] < 0)))
    assert tau - 1 - 1e-8 <= dual.min() <= dual.max() <= tau + 1e-8


@pytest.mark.parametrize("n", [200, 4000])
def test_outliers_scale_and_offset_change_nothing_else(n):
    rng = np.random.default_rng(4)
    design, y = DESIGNS["normal"](rng, n), rng.normal(size=n)
    beta = fit_quantiles(design, y, [0.3])
    np.testing.assert_allclose(fit_quantiles(design, np.where(y > 1, 1e15, y), [0.3]), beta, 1e-9)
    np.testing.assert_allclose(
        fit_quantiles(design * 1e150, y * 1e-100, [0.3]), beta * 1e-250, 1e-9
    )
    np.testing.assert_allclose(
        fit_quantiles(design, y + 1e7, [0.3]) - [1e7, 0, 0, 0], beta, atol=1e-6
    )
    np.testing.assert_allclose(fit_quantiles(design, -y, [0.7]), -beta, 1e-9)


def test_nothing_to_fit_gives_zeros():
    assert not fit_quantiles(np.zeros((3, 2)), [1, 2, 3], [0.5]).any()
    assert not fit_quantiles(np.ones((3, 2)), [0, 0, 0], [0.5]).any()
    assert fit_quantiles(np.ones((3, 2)), [1, 2, 3], []).shape == (0, 2)


@pytest.mark.parametrize(
    ("design", "y", "taus", "message"),
    [
        ([[1], [1]], [1, np.nan], [0.5], "y is missing or infinite at row 1"),
        ([[np.inf], [1]], [1, 2], [0.5], "design is missing or infinite at row 0"),
        ([[1], [1]], [1, 2, 3], [0.5], "shape"),
        ([1, 1], [1, 2], [0.5], "shape"),
        (np.ones((0, 2)), [], [0.5], "at least one row"),
        ([[1], [1]], [1, 2], [0.5, 1], "strictly between"),
        ([["a"], [1]], [1, 2], [0.5], "numbers"),
    ],
)
def test_bad_input_is_refused(design, y, taus, message):
    with pytest.raises(InputError, match=message):
        fit_quantiles(design, y, taus)


@pytest.mark.parametrize(("distinct", "n"), [(40, 25), (40, 300), (500, 6000)])
def test_rows_listed_once_give_the_fit_of_the_rows_written_out(distinct, n):
    rng, taus = np.random.default_rng(n), [0.05, 0.5, 0.8]
    basis = rng.normal(size=(distinct, 4)) * [1, 1e6, 1e-6, 1]
    basis = np.column_stack([basis, 2 * basis[:, 0]])  # one column repeats another
    index = (distinct * rng.random(n) ** 4).astype(int)  # some rows often, and some never
    y = basis[index, 0] + rng.standard_t(2, n)
    once, each = (
        pinball_loss(y[:, None] - basis[index] @ beta.T, taus).sum(axis=0)
        for beta in (
            fit_quantiles(basis, y, taus, index),
            fit_quantiles(basis[index], y, taus),
        )
    )
    np.testing.assert_allclose(once, each, rtol=1e-10)
    for wrong, message in ((index - 1, "index has -1"), (index[1:], "index has shape")):
        with pytest.raises(InputError, match=message):
            fit_quantiles(basis, y, taus, wrong)

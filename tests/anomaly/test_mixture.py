import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture

from offing.anomaly import MODELS, covariance, em, search, select_mixture, starts
from offing.anomaly.covariance import letters
from offing.datasets.cache import public_path
from offing.errors import InputError


def blobs(n, d=2, seed=0):
    rng = np.random.default_rng(seed)
    parts = [rng.normal(size=(n, d)) @ rng.normal(size=(d, d)) + 12 * k for k in range(3)]
    return np.concatenate(parts)


@pytest.fixture(scope="module")
def best():
    return select_mixture(blobs(150), max_components=4)


def test_finds_the_clusters_and_reports_the_whole_table(best):
    assert best.n_components == 3
    assert list(best.bic_table.columns) == list(MODELS)
    assert list(best.bic_table.index) == [1, 2, 3, 4]
    assert best.bic == pytest.approx(best.bic_table.max(axis=None))
    labels = best.predict(blobs(150)).reshape(3, 150)
    assert sorted(labels[:, 0]) == [0, 1, 2]
    assert (labels == labels[:, :1]).mean() > 0.99


def test_scores_are_the_log_density_even_far_away(best):
    x = blobs(5, seed=1) / 3
    parts = zip(best.weights, best.means, best.covariances, strict=True)
    logs = [np.log(w) + stats.multivariate_normal(m, c).logpdf(x) for w, m, c in parts]
    assert best.score_samples(x) == pytest.approx(np.logaddexp.reduce(logs))
    assert np.isfinite(best.score_samples([1e8, -1e8])).all()
    assert best.score_samples(np.empty((0, 2))).shape == (0,)


@pytest.mark.parametrize(
    ("model", "kind"), [("VII", "spherical"), ("VVI", "diag"), ("EEE", "tied"), ("VVV", "full")]
)
def test_agrees_with_the_four_models_of_scikit_learn(best, model, kind):
    x = blobs(150)
    peer = GaussianMixture(3, covariance_type=kind, tol=1e-8, random_state=0).fit(x)
    assert best.bic_table.loc[3, model] == pytest.approx(-peer.bic(x), abs=0.1)


@pytest.mark.parametrize("d", [2, 4])
def test_no_iteration_lowers_the_likelihood(d):
    rng = np.random.default_rng(d)
    x = blobs(40, d) - 12
    fits = starts.from_labels(x, letters(list(MODELS)), [rng.integers(3, size=len(x))], 3)
    points = em.Points(x, np.zeros(d))
    path = [em.run_em(points, fits, steps, -np.inf).log_likelihood for steps in range(1, 12)]
    assert (np.diff(path, axis=0) > -1e-8).all()
    assert (path[-1] > path[0]).all()


def test_the_planar_steps_are_the_general_ones():
    rng = np.random.default_rng(0)
    x, codes = blobs(40) - 12, letters(list(MODELS))
    shares = rng.dirichlet([0.1] * 3, len(x))
    sums = (em.quadratic_features(x) @ shares).T[None].repeat(len(codes), axis=0)
    fits = em.maximise(codes, sums, 2)
    centred = x[:, None] - fits.means[0]
    scatter = np.einsum("nk,nki,nkj->kij", shares, centred, centred)[None].repeat(len(codes), 0)
    axes, variances = covariance.first_covariances(codes, sums[..., 0], scatter)
    general = fits._replace(axes=axes, variances=variances)
    assert fits.covariances() == pytest.approx(general.covariances())
    ours = em.log_density_coefficients(em.Points(x, np.zeros(2)), fits)[0]
    assert ours == pytest.approx(em._coefficients(*general[1:5])[0])


def test_a_plateau_narrower_than_one_step_of_a_fine_grid_is_no_collapse():
    rng = np.random.default_rng(0)
    speed = np.concatenate([rng.normal(11, 1, 1500), rng.normal(14.9, 0.032, 1500)])
    best = select_mixture(np.column_stack([speed.round(1), rng.normal(size=3000)]), 2)
    assert np.sqrt(best.covariances[:, 0, 0].min()) == pytest.approx(
        speed[1500:].round(1).std(), 0.02
    )


def test_features_recomputed_in_blocks_give_the_same_fit(monkeypatch):
    x = blobs(2000)
    stored = select_mixture(x, 3, models=["VVV"])
    monkeypatch.setattr(em, "STORED_VALUES", 0)
    assert select_mixture(x, 3, models=["VVV"]).bic == pytest.approx(stored.bic)
    assert stored.score_samples(x).sum() == pytest.approx(stored.log_likelihood)


def test_a_change_of_units_and_origin_moves_the_bic_by_its_jacobian():
    x, scales = blobs(100, 4), np.array([1e-6, 1e7, 1.0, 1e3])
    plain, scaled = (select_mixture(rows, 3) for rows in (x, (x + 1e4) * scales))
    assert scaled.model == plain.model == "VVV"
    assert scaled.bic == pytest.approx(plain.bic - 2 * 300 * np.log(scales).sum(), abs=0.01)


def test_one_dimension_has_two_models():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.normal(0, 1, 300), rng.normal(9, 3, 300)])
    best = select_mixture(x, 4)
    assert (best.model, best.n_components, list(best.bic_table)) == ("V", 2, ["E", "V"])
    grid = np.linspace(-10, 30, 2001)
    assert np.trapezoid(np.exp(best.score_samples(grid)), grid) == pytest.approx(1)


def test_more_columns_than_points_leaves_the_full_models_out():
    best = select_mixture(np.random.default_rng(0).normal(size=(8, 12)))
    assert best.model.endswith("I")
    assert best.bic_table["VVV"].isna().all()


def test_a_rare_distant_group_is_found_though_the_race_uses_a_sample():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.normal(size=(8000, 2)), rng.normal(30, 1, size=(4, 2))])
    best = select_mixture(x, 2, models=["EII"])
    assert best.weights.min() * len(x) == pytest.approx(4)


@pytest.mark.parametrize(("d", "steps"), [(1, 0.8), (1, 1.5), (1, 2), (1, 3), (2, 1.5)])
def test_rounded_points_do_not_win_with_spikes(d, steps):
    x = np.random.default_rng(0).normal(0, steps, size=(1000, d)).round()
    assert select_mixture(x).n_components == 1


@pytest.mark.parametrize("columns", [[0], [0, 1]], ids=["a line", "a point"])
def test_a_heap_of_repeats_does_not_win_with_a_collapsed_component(columns):
    x = np.random.default_rng(0).normal(size=(400, 2))
    x[:100, columns] = 1.0
    assert np.linalg.eigvalsh(select_mixture(x, 4).covariances).min() > 1e-3


def test_a_few_distinct_points_many_times_over():
    x = np.repeat([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], 50, axis=0)
    assert np.linalg.eigvalsh(select_mixture(x, 5).covariances).min() > 0.08


def test_a_column_that_varies_in_one_row_still_has_a_fit():
    x = np.column_stack([np.random.default_rng(0).normal(size=20_000), np.arange(20_000) == 7])
    assert select_mixture(x, 2).covariances[0, 1, 1] == pytest.approx(x[:, 1].var())


def test_a_tight_cluster_of_distinct_points_is_not_a_collapse():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.normal(size=(200, 2)), rng.normal(1, 1e-4, size=(50, 2))])
    assert np.linalg.eigvalsh(select_mixture(x, 3).covariances).min() == pytest.approx(
        1e-8, rel=0.5
    )


def test_splitting_and_merging_leave_a_peak_that_em_cannot():
    x = blobs(100) - 12
    points = em.Points(x, np.zeros(2))
    labels = np.where(np.arange(300) < 100, x[:, 0] > -12, 2)  # two share a cloud, one has two
    stuck = em.run_em(points, starts.from_labels(x, letters(["VVV"]), [labels], 3), 500, 1e-9)
    with np.errstate(all="ignore"):
        freed = search._split_and_merge(points, points, stuck)
    peer = GaussianMixture(3, tol=1e-8, random_state=0).fit(x).score(x) * len(x)
    assert stuck.log_likelihood[0] < peer - 50
    assert freed.log_likelihood[0] == pytest.approx(peer, abs=0.05)


def test_cells_give_a_close_lower_bound_of_the_likelihood():
    x = blobs(1000) - 12
    fits = starts.from_labels(x, letters(["VVV"]), [np.arange(3000) // 1000], 3)
    exact, bound = (
        em.run_em(em.Points(x, np.zeros(2), cells), fits, 1, 0).log_likelihood[0]
        for cells in (None, starts.cells(x, 9))
    )
    assert exact - 0.05 * len(x) < bound <= exact + 1e-6


@pytest.mark.public
@pytest.mark.parametrize(
    ("turbine", "shaft", "first", "mclust_bic"),
    [
        ("01", "Gen", 0, -195885.00),
        ("06", "Gen", 0, -188169.24),
        ("07", "Gen", 0, -189492.78),
        ("11", "Gen", 0, -200764.52),
        ("01", "Gen", -8640, -194325.20),
        ("01", "Rtr", 3000, -123298.38),
    ],
)
def test_measured_power_curves_fit_as_well_as_in_mclust(turbine, shaft, first, mclust_bic):
    """The references are from mclustBIC 6.0.0, whose start depends on a random subset."""
    rows = pd.read_parquet(public_path(f"edp_T{turbine}_test.parquet")).drop_duplicates()
    x = rows.loc[rows["Grd_Prod_Pwr_Avg"] > 0, [f"{shaft}_RPM_Avg", "Grd_Prod_Pwr_Avg"]]
    for seed in (0, 1):
        best = select_mixture(x[first:][:8640], seed=seed)
        assert best.bic >= mclust_bic - 2
        assert np.linalg.eigvalsh(best.covariances).min() > 0.1**2 / 12  # the data's rounding


def test_the_same_seed_gives_the_same_table():
    first, second = (select_mixture(blobs(20), 3, seed=5).bic_table for _ in range(2))
    assert first.equals(second)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([[1, 2], [np.nan, 3], [2, 2]], {}, "first in row 1"),
        ([["a", "b"]], {}, "numbers only"),
        (np.zeros((3, 2, 2)), {}, "shape"),
        ([[1, 2]], {}, "at least 2"),
        ([], {}, "at least 2"),
        ([[1, 2], [3, 2], [4, 2]], {}, "Column 1"),
        (blobs(5), {"max_components": 0}, "max_components"),
        (blobs(5), {"max_components": 2.5}, "max_components"),
        (blobs(5), {"seed": -1}, "seed"),
        (blobs(5), {"models": ["VIV"]}, "Choose from"),
        (blobs(2), {"min_components": 5}, "fewer components"),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(InputError, match=message):
        select_mixture(x, **options)


def test_scoring_the_wrong_number_of_columns_is_refused(best):
    with pytest.raises(InputError, match="2 column"):
        best.score_samples(np.zeros((4, 3)))

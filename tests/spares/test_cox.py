import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

from offing.datasets.backblaze import COUNTERS, load_disks
from offing.errors import InputError
from offing.spares import NoEstimate, compare_covariates, fit_cox, schoenfeld
from offing.spares.risk_sets import RunningTotals, passed


def efron_loglik(rows, names, beta):
    log_risk = rows[names].to_numpy() @ beta
    total = 0.0
    for time in rows.loc[rows["event"] == 1, "stop"].unique():
        at_risk = ((rows["start"] < time) & (time <= rows["stop"])).to_numpy()
        failed = ((rows["stop"] == time) & (rows["event"] == 1)).to_numpy()
        shifted = log_risk - log_risk[at_risk].max()
        shares = np.arange(failed.sum()) / failed.sum()
        rivals = np.exp(shifted[at_risk]).sum() - shares * np.exp(shifted[failed]).sum()
        total += shifted[failed].sum() - np.log(rivals).sum()
    return total


@pytest.fixture
def small():
    i = np.arange(60)
    stop = i % 5 + 1 + i * 7 % 11
    return pd.DataFrame(
        {"start": i % 5, "stop": stop, "event": i % 3 > 0, "a": np.sin(i), "b": i * i % 7}
    )


@pytest.mark.parametrize("times", [1, 2, 3, 8, 9, 37])
@pytest.mark.parametrize("spread", [0.3, 40])
def test_risk_set_sums_match_a_dense_matrix_over_any_range_of_sizes(times, spread):
    rng = np.random.default_rng(times)
    first, last = np.sort(rng.integers(times, size=(2, 60)), axis=0)
    dense = (first[:, None] <= np.arange(times)) & (np.arange(times) <= last[:, None])
    quick = RunningTotals(first, last + 1, times)
    sets = quick if spread < 1 else quick.exact
    by_row, by_time = rng.lognormal(0, spread, 60), rng.lognormal(0, spread, times)
    values = rng.random((60, 3))
    wanted = (by_row * dense.T) @ values
    np.testing.assert_allclose(sets.at_each_time(by_row, values), wanted, rtol=1e-12)
    np.testing.assert_allclose(sets.for_each_row(by_time), dense @ by_time, rtol=1e-12)


@pytest.mark.parametrize("count", [1, 2, 30])
@pytest.mark.parametrize("spread", [1e-9, 1, 20])
def test_the_quick_search_agrees_with_numpy_on_and_beside_every_edge(count, spread):
    rng = np.random.default_rng(count)
    edges = np.sort(rng.lognormal(0, spread, count))
    beside = [np.nextafter(edges, limit) for limit in (0, np.inf)]
    ages = np.concatenate([edges, *beside, [-1e30, 1e30], rng.lognormal(0, spread, 3000)])
    np.testing.assert_array_equal(passed(edges, ages)[0], edges.searchsorted(ages, "right"))


def test_fit_and_schoenfeld_test_match_r(small):
    """The values are those of survival::coxph, and cox.zph with transform = "identity"."""
    fit = fit_cox(small, ["a", "b"])
    assert fit.coef == pytest.approx([-0.1588827928585, 0.0408450140699], abs=1e-8)
    assert fit.se == pytest.approx([0.242244203865, 0.114163948684], abs=1e-8)
    assert (fit.null_loglik, fit.loglik) == pytest.approx((-123.820467604, -123.552568117))
    check = schoenfeld(small, fit)
    assert list(check.p_values) == pytest.approx([0.980012260346, 0.942112115376])
    assert check.global_p_value == pytest.approx(0.996994142772)
    assert list((check.residuals**2).sum()) == pytest.approx([17.3955605817, 75.679475634])
    assert list(check.residuals.sum()) == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_fit_matches_statsmodels_and_the_likelihood_as_written(random_intervals, seed, tied):
    rows = random_intervals(seed, tied=tied)
    fit = fit_cox(rows, ["a", "b"])
    entry = rows["start"] + 1e-9  # statsmodels counts a row as at risk at its own entry time
    peer = PHReg(rows["stop"], rows[["a", "b"]], rows["event"], entry, ties="efron").fit()
    assert fit.coef == pytest.approx(peer.params, abs=1e-6)
    assert fit.se == pytest.approx(peer.bse, abs=1e-6)
    assert fit.loglik == pytest.approx(efron_loglik(rows, ["a", "b"], fit.coef))


def test_three_units_have_a_closed_form():
    rows = pd.DataFrame({"start": 0, "stop": [1, 2, 3], "event": 1, "hot": [0, 1, 0]})
    assert fit_cox(rows, "hot").coef == pytest.approx([np.log(2) / 2])
    null = fit_cox(rows, [])
    assert (null.loglik, null.p_value) == pytest.approx((-np.log(6), 1))


def test_order_units_and_splitting_rows_change_nothing(random_intervals):
    rows = random_intervals(4, tied=True)
    fit = fit_cox(rows, ["a", "b"])
    middle = (rows["start"] + rows["stop"]) / 2
    split = pd.concat([rows.assign(stop=middle, event=0), rows.assign(start=middle)])
    other = split.sample(frac=1, random_state=0).assign(a=lambda r: 1e7 * r["a"] + 1e10)
    again = fit_cox(other, ["b", "a"])
    assert again.coef == pytest.approx(fit.coef[::-1] / [1, 1e7], rel=1e-8, abs=0)
    assert again.loglik == pytest.approx(fit.loglik)


@pytest.mark.parametrize("outlier", [30.0, 60.0, 3000.0, 1e5])
def test_an_early_failure_of_overwhelming_risk_leaves_the_rest_alone(random_intervals, outlier):
    rows = random_intervals(5)
    extra = pd.DataFrame({"start": [0], "stop": 0.01, "event": 1, "a": outlier, "b": 0.0})
    fit = fit_cox(pd.concat([rows, extra]), ["a", "b"])
    assert fit.coef == pytest.approx(fit_cox(rows, ["a", "b"]).coef, abs=1e-5)


@pytest.mark.parametrize("outlier", range(5, 60, 5))
def test_running_totals_give_way_before_they_lose_digits(random_intervals, outlier):
    extra = pd.DataFrame({"start": [0], "stop": 0.01, "event": 1, "a": outlier, "b": 0.0})
    rows = pd.concat([random_intervals(5, tied=True), extra])
    fit = fit_cox(rows, ["a", "b"])
    assert fit.loglik == pytest.approx(efron_loglik(rows, ["a", "b"], fit.coef), abs=1e-8)


def test_the_schoenfeld_test_finds_an_effect_that_reverses(random_intervals):
    rows = random_intervals(6, units=600)
    assert schoenfeld(rows, fit_cox(rows, ["a", "b"])).global_p_value > 0.01
    rows["a"] *= np.where(rows["start"] >= 10, -1, 1)
    assert schoenfeld(rows, fit_cox(rows, ["a", "b"])).p_values["a"] < 1e-6


def test_comparing_sets_keeps_those_that_cannot_be_fitted(small):
    table = compare_covariates(small.assign(c=1), [["a"], ["a", "b"], ["a", "c"]])
    assert table["statistic"][1] == pytest.approx(2 * (123.820467604 - 123.552568117))
    assert table["p_value"][1] == pytest.approx(np.exp(-table["statistic"][1] / 2))
    assert table["statistic"][0] <= table["statistic"][1]
    assert np.isnan(table["p_value"][2])
    assert "'c' is constant" in table["problem"][2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"event": 0}, "no events"),
        ({"b": 3.3}, "'b' is constant"),
        ({"b": lambda r: 2 * r["a"] + 1}, "'a' and 'b'.*collinear"),
        ({"b": lambda r: r["event"]}, "'b' never settles.*separation"),
        ({"b": lambda r: ~r["event"] & (r["a"] > 0.5)}, "'b' never settles"),
        ({"stop": lambda r: r.index + 9, "b": lambda r: -r["stop"]}, "'b' never settles"),
    ],
)
def test_data_that_cannot_determine_the_model_get_a_reason(small, change, message):
    with pytest.raises(NoEstimate, match=message):
        fit_cox(small.assign(**change), ["a", "b"])


def test_a_covariate_that_only_follows_age_is_constant_among_those_at_risk():
    start = np.repeat([0, 1, 2], 4)
    rows = pd.DataFrame({"start": start, "stop": start + 1, "event": [1, 0] * 6, "a": start})
    with pytest.raises(NoEstimate, match="constant"):
        fit_cox(rows, ["a"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"a": lambda r: r["a"].mask(r.index == 7)}, "Row 7 .* missing or infinite 'a'"),
        ({"stop": lambda r: r["start"]}, "not after its 'start'"),
        ({"event": 2}, "other than 0"),
        ({"a": "hot"}, "must hold numbers"),
        ({"stop": pd.Timestamp("2020-01-01")}, "must hold numbers"),
    ],
)
def test_malformed_rows_are_refused(small, change, message):
    with pytest.raises(InputError, match=message):
        fit_cox(small.assign(**change), ["a"])


def test_a_misspelt_covariate_gets_a_suggestion(small):
    with pytest.raises(InputError, match="Did you mean 'heat'"):
        fit_cox(small.assign(heat=1), ["haet"])


@pytest.mark.public
def test_the_real_fleet_matches_r():
    rows = load_disks().dropna()
    fit = fit_cox(rows, COUNTERS)
    assert (len(rows), fit.events) == (232_290, 1491)
    assert fit.coef == pytest.approx([-0.0114057, 0.0280882, 1.1310819], abs=1e-7)
    assert fit.loglik == pytest.approx(-12424.65396, abs=1e-5)

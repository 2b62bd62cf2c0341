import numpy as np
import pandas as pd
import pytest

from offing import reserves


def test_each_hour_gets_the_errors_of_its_own_bin_and_one_bin_pools_them():
    past = np.repeat([0.2, 0.7], 50)
    actual, rng = past + np.repeat([0.1, -0.3], 50), np.random.default_rng(0)
    binned = reserves.binned_scenarios(past, actual, [0.2, 0.7, 0.95], 40, rng)
    assert binned == pytest.approx(np.outer([0.3, 0.4, 0.65], np.ones(40)))
    pooled = reserves.binned_scenarios(past, actual, [0.2, 0.95], 40, rng, bins=1)
    assert [set(row) for row in pooled.round(9)] == [{0, 0.3}, {0.65, 1}]


@pytest.mark.parametrize("seed", range(10))
def test_no_bin_is_thin_however_the_forecasts_tie(seed):
    rng = np.random.default_rng(seed)
    past = rng.normal(0.5, 0.1 + seed / 5, 130).clip(0, 1).round(1 + seed % 2) / 2 + 0.25
    drawn = reserves.binned_scenarios(past, past + rng.uniform(-0.2, 0.2, 130), past, 900, rng, 50)
    assert min(len(set(row)) for row in drawn) >= 20


def test_the_quantile_rule_keeps_its_promise_where_the_spread_varies():
    rng = np.random.default_rng(1)
    forecast = rng.uniform(0.3, 0.6, 12_000)
    hours = pd.DataFrame(
        {
            "forecast_pu": forecast,
            "measured_pu": forecast + rng.uniform(-1, 1, 12_000) * (forecast - 0.25),
        }
    )
    outlook = reserves.make_power_outlook(hours[:8000], hours[8000:], 200)
    test = reserves.back_test(reserves.Policy("quantile", 0.9), outlook, hours.measured_pu[8000:])
    halves = test[["covered_up", "covered_down"]].groupby(forecast[8000:] > 0.45).mean()
    assert halves.to_numpy() == pytest.approx(0.9, abs=0.025)


def test_the_fitted_curve_finds_the_true_one():
    rng = np.random.default_rng(0)
    speeds, asked = rng.uniform(0, 20, 8000), np.array([3, 8, 10, 12, 17])
    output = rng.random(8000) < 1 / (1 + np.exp(10 - speeds))
    fitted = reserves.fitted_power(speeds, output, asked)
    assert fitted == pytest.approx(1 / (1 + np.exp(10 - asked)), abs=0.06)

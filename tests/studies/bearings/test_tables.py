import numpy as np
import pandas as pd
import pytest
from scipy import stats

from offing import spares
from offing.errors import InputError
from offing.studies.bearings import disks, paper, symptoms, tables

RISKS = pd.DataFrame({"age": np.full(19, 0.2), "paper": np.repeat([0.9, 0.01], [4, 15])})


def test_the_method_package_still_offers_the_papers_examples():
    from offing.spares.paper import PUBLISHED

    assert PUBLISHED is spares.PUBLISHED is paper.PUBLISHED
    assert all(hasattr(spares, name) for name in spares.__all__)
    assert not hasattr(spares, "nothing")


def test_stocks_and_curves_match_the_binomial_where_risks_are_equal():
    stocks = tables.stocks(RISKS, "paper", 0.99, failures=5)
    assert list(stocks["chosen"]) == [False, True]
    assert stocks.loc["age", "stock"] == stats.binom.ppf(0.99, 19, 0.2)
    assert stocks.loc["age", "stock_uncertain_rate"] > stocks.loc["age", "stock"]
    assert stocks.loc["paper", "stock_binomial"] > stocks.loc["paper", "stock"]
    curve = tables.service_curves(RISKS, 0.95).query("model == 'age'")
    np.testing.assert_allclose(curve["chance"], stats.binom.cdf(curve["stock"], 19, 0.2))
    assert curve["chance"].iloc[-1] > 0.999


def test_a_fleet_with_nothing_to_learn_or_to_forecast_is_refused():
    working = pd.DataFrame({"age": [1.0]})
    with pytest.raises(InputError, match="No bearing failed"):
        tables.at_a_failure(spares.Fleet(pd.DataFrame({"event": [0]}), working, 1))
    with pytest.raises(InputError, match="retired"):
        tables.at_a_failure(spares.Fleet(pd.DataFrame({"event": [1]}), working[:0], 1))


def test_a_symptom_is_told_from_shared_weather_and_from_poor_cooling():
    rng = np.random.default_rng(0)
    weeks = pd.date_range("2020-01-06", periods=40, freq="7D")
    heat = rng.uniform(0, 200, 40) + rng.normal(size=(3, 40)) + [[50], [0], [0]]
    heat[0, :20] += 30
    weekly = pd.DataFrame(
        {"turbine": np.repeat(list("ABC"), 40), "week_start": np.tile(weeks, 3), "x": heat.ravel()}
    )
    counts = symptoms.around(weekly, pd.Series({"time": weeks[20]}), "x")
    assert symptoms.excess(counts, "A") == pytest.approx((30, 29.2, 30.8), abs=1)


def test_the_gain_over_age_alone_by_hand():
    windows = pd.DataFrame(
        {
            "week": [1, 2, 3] * 2,
            "model": np.repeat(["age", "paper"], 3),
            "expected": [10, 10, 10, 12, 18, 10],
            "actual": [13, 20, 10] * 2,
        }
    )
    windows = windows.assign(stock=windows["expected"] + 3, low=0, high=30, caught=0)
    found = disks.findings(windows)
    assert found["paper_error_reduction_units"].value == pytest.approx(10 / 3)
    assert (found["age_stockouts"], found["paper_stockouts"]) == (1, 0)
    value, low, high = found["paper_stockout_reduction"]
    assert low < 0 < value == pytest.approx(1 / 3) and high > value

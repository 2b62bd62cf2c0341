import numpy as np
import pandas as pd
import pytest
from scipy import stats

from offing.intervals import (
    block_interval,
    estimate_of,
    jackknife_interval,
    mean_interval,
    paired,
    share_interval,
    summarise,
)


def test_every_interval_for_a_mean_agrees_with_scipy():
    hourly = np.random.default_rng(0).normal(size=(200, 24))
    daily, days = hourly.mean(axis=1), np.arange(200).repeat(24)
    expected = (daily.mean(), *stats.ttest_1samp(daily, 0).confidence_interval())
    assert mean_interval(daily) == pytest.approx(expected)
    assert mean_interval(hourly.ravel(), days) == pytest.approx(expected)
    assert jackknife_interval(daily.mean(), (daily.sum() - daily) / 199) == pytest.approx(expected)
    assert block_interval(hourly.ravel(), days) == pytest.approx(expected, abs=0.004)
    assert mean_interval([3.0]) == (3, -np.inf, np.inf)


def test_the_interval_for_no_successes_has_its_closed_form():
    assert share_interval([False] * 20) == pytest.approx((0, 0, 1 - 0.025 ** (1 / 20)))


def test_paired_differences_agree_with_the_paired_t_test_in_any_order_of_rows():
    wide = pd.DataFrame(np.random.default_rng(1).normal(size=(30, 3)), columns=["a", "b", "c"])
    tidy = wide.reset_index(names="day").melt("day", var_name="rule", value_name="cost")
    excess = paired(tidy.sample(frac=1, random_state=0), "rule", "cost", against="a", on="day")
    table = summarise(excess, "rule", "cost")
    assert set(table.index) == {"b", "c"}
    for rule in "bc":
        ends = stats.ttest_rel(wide[rule], wide["a"]).confidence_interval()
        assert estimate_of(table.loc[rule]) == pytest.approx(
            ((wide[rule] - wide["a"]).mean(), *ends)
        )

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from offing.errors import InputError
from offing.maintenance import calibration, compare, moving_block_interval, overlap_interval


def test_without_overlap_the_interval_is_students():
    values = np.random.default_rng(0).normal(size=12)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert overlap_interval(values, 0.5)[1:] == pytest.approx(expected)


def test_the_interval_covers_where_the_ordinary_one_fails():
    rng = np.random.default_rng(0)
    series = [np.convolve(rng.normal(size=109), np.ones(10), "valid") for _ in range(600)]

    def coverage(overlap):
        intervals = np.array([overlap_interval(values, overlap) for values in series])
        return np.mean((intervals[:, 1] < 0) & (intervals[:, 2] > 0))

    assert 0.92 < coverage(10) < 0.98
    assert coverage(1) < 0.6


def test_too_few_separate_experiments_give_no_interval():
    assert np.isnan(overlap_interval(np.arange(5.0), 10)[1:]).all()
    assert np.isnan(overlap_interval(np.ones(1), 0)[1:]).all()


def test_differences_are_paired_and_unfinished_experiments_left_out():
    runs = pd.DataFrame(
        {
            "strategy": ["STOCHOS"] * 4 + ["PF"] * 4,
            "start_day": [10, 20, 30, 40, 40, 30, 20, 10],
            "cost": [1, 100, 1000, 5, 9, 1002, 102, 3],
            "finished": [True] * 4 + [False] + [True] * 3,
            "days": 5,
        }
    )
    row = compare(runs, metrics=["cost"]).loc["PF", "cost"]
    assert row.tolist() == pytest.approx([369, 102, 2, 2, 2, 1, 0])
    with pytest.raises(InputError, match="first_day"):
        compare(runs.assign(finished=False), metrics=["cost"])


def test_scenarios_are_calibrated_only_if_errors_have_unit_variance(site):
    noise = np.random.default_rng(0).normal(size=site.measured.shape)
    flat = np.full_like(noise, 50)
    scaled = replace(
        site, forecast=flat, measured=flat + noise * np.array([1, 1, 8])[:, None, None]
    )
    hourly = calibration(scaled, range(10, 50), 3, 19).loc["hourly"]
    assert hourly.loc["wind", "inside_80"] == pytest.approx(0.8, abs=0.05)
    assert hourly.loc["price", "inside_80"] < 0.2
    assert hourly.loc["price", "error"] == pytest.approx(8, rel=0.1)


def test_the_block_interval_has_the_spread_of_a_real_bootstrap():
    rng = np.random.default_rng(0)
    values = np.convolve(rng.normal(size=124), np.ones(5), "valid")
    blocks = rng.integers(120, size=(20_000, 12, 1)) + np.arange(10)
    spread = values.take(blocks, mode="wrap").mean(axis=(1, 2)).std()
    mean, _, high = moving_block_interval(values, 10)
    assert (high - mean) / stats.t.ppf(0.975, 16) == pytest.approx(spread * (12 / 11) ** 0.5, 0.02)


def test_blocks_of_three_runs_cover_the_mean_of_overlapping_runs():
    rng = np.random.default_rng(0)
    series = [np.convolve(rng.normal(size=103), np.ones(4), "valid") for _ in range(2000)]
    _, low, high = np.array([moving_block_interval(values, 12, 4) for values in series]).T
    assert 0.935 < np.mean((low < 0) & (high > 0)) < 0.965

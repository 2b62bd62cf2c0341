from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import periodic
from offing.errors import InputError


def test_basis_follows_equation_2_and_multiplies_periods():
    t = np.arange(0.0, 200, 7)
    w = 2 * np.pi * t / 52
    expected = np.column_stack([w**0, np.cos(w), np.sin(w), np.cos(2 * w), np.sin(2 * w)])
    np.testing.assert_allclose(periodic.fourier_basis(t, 52, 2), expected, atol=1e-12)
    product = periodic.fourier_basis(t, (52, 24), 2)
    assert product.shape == (len(t), 25)
    np.testing.assert_allclose(product[:, 8], np.cos(w) * np.cos(4 * np.pi * t / 24), atol=1e-12)
    with pytest.raises(InputError, match="harmonics"):
        periodic.fourier_basis(t, 52, -1)


def test_months_match_the_calendar():
    hours = pd.date_range("2019-01-01", periods=8760, freq="h")
    np.testing.assert_array_equal(periodic.monthly_basis(8760).argmax(axis=1), hours.month - 1)


def test_leap_years_do_not_move_the_phase():
    time = pd.date_range("2019-01-01", "2021-12-31 23:00", freq="h")
    record = periodic.hourly_record(pd.Series(0.0, time))
    step = pd.Series(record.step, time)
    assert {step[f"{year}-07-01 05:00"] for year in (2019, 2020, 2021)} == {181 * 24 + 5}
    assert step["2020-02-29 03:00"] == step["2020-02-28 03:00"]
    assert step["2020-12-31 23:00"] == 8759
    assert (np.diff(record.tick) == 1).all()


def test_states_have_their_known_shares(river, inflow):
    shares = np.bincount(inflow.curves.states(river)) / len(river.value)
    np.testing.assert_allclose(shares, [0.1, 0.4, 0.4, 0.1], atol=6 / len(river.value))


def test_crossing_curves_are_counted_and_sorted():
    step = np.tile(np.arange(10), 40)
    spread = np.random.default_rng(0).normal(size=400) * (10 - step)
    basis = np.column_stack([np.ones(30), np.arange(30)])  # the lines meet near step 10
    curves = periodic.fit_curves(
        periodic.weekly_record(0 * step, step + 1, spread), basis, [0.2, 0.8]
    )
    raw = basis @ curves.coefficients.T
    assert curves.crossings == (raw[:, 0] > raw[:, 1]).sum() > 10
    assert (np.diff(curves.values, axis=1) >= 0).all()


def test_no_transition_is_counted_across_a_gap(river, inflow):
    whole = inflow.curves.count_transitions(river)
    holed = inflow.curves.count_transitions(river.take(np.arange(len(river.value)) != 100))
    assert whole.sum() == len(river.value) - 1
    assert np.flatnonzero((whole - holed).sum(axis=(1, 2))).tolist() == [47, 48]


def test_positions_rebuild_the_observations(river, inflow):
    states = inflow.curves.states(river)
    top = states == 3
    assert inflow.ratios
    expected = np.sort(river.value[top] / inflow.curves.at(river.step[top])[:, 2])
    np.testing.assert_allclose(inflow.positions[3], expected)
    assert -1e-9 < inflow.positions[1].min() < inflow.positions[1].max() < 1


def test_curves_near_zero_use_offsets(river, weekly_basis):
    lowered = replace(river, value=river.value - 500)
    process = periodic.fit_process(lowered, weekly_basis, [0.1, 0.5, 0.9], ratios=True)
    assert not process.ratios
    assert process.positions[0].max() < 0


def test_a_river_that_is_often_dry_still_fills_every_state(river, weekly_basis):
    dry = replace(river, value=np.maximum(river.value - 1000, 0))
    process = periodic.fit_process(dry, weekly_basis, [0.1, 0.5, 0.9], ratios=True)
    assert process.curves.jitter > 0
    assert process.curves.count_transitions(dry).sum(axis=(0, 2)).min() > 40
    sizes = np.array([len(positions) for positions in process.positions])
    assert (sizes / sizes.sum() > process.curves.shares / 2).all()


def test_expected_excess_matches_the_plain_mean(inflow):
    thresholds = np.array([-5.0, 600, 900, 1e5])
    excess = periodic.expected_excess(inflow, thresholds)
    for t, state in [(0, 0), (20, 1), (30, 2), (51, 3)]:
        values = inflow.origin[t, state] + inflow.width[t, state] * inflow.positions[state]
        expected = np.maximum(values[:, None] - thresholds, 0).mean(axis=0)
        np.testing.assert_allclose(excess[t, state], expected, atol=1e-8)


def test_unusable_series_and_levels_are_refused(river, weekly_basis):
    with pytest.raises(InputError, match="never changes"):
        periodic.fit_process(
            replace(river, value=0 * river.value), weekly_basis, [0.5], ratios=True
        )
    with pytest.raises(InputError, match="must rise"):
        periodic.fit_curves(river, weekly_basis, [0.5, 0.5])
    with pytest.raises(InputError, match="State 1 holds 0"):
        periodic.fit_process(river, weekly_basis, [1e-4, 0.5], ratios=True)


def test_folds_share_out_the_complete_years(river):
    folds = periodic.year_folds(river.take(np.arange(20, len(river.value))), 52, 4)
    assert folds[0].tolist() == [1971, 1975, 1979]
    assert sorted(np.concatenate(folds)) == list(range(1971, 1982))


def test_a_chain_that_is_not_periodic_is_the_counted_one(river, weekly_basis):
    process = periodic.fit_process(river, weekly_basis, [0.5], ratios=True, periodic=False)
    counted = periodic.count_matrix(process.curves.count_transitions(river))
    np.testing.assert_allclose(process.transitions, np.tile(counted, (52, 1, 1)))

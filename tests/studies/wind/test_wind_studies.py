from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import periodic
from offing.studies.wind import held_out, investment, plans, series

TAUS = [0.25, 0.5, 0.75]
FLEET = periodic.ThermalFleet(units=6, ramp_mw=150)
DAILY = periodic.fourier_basis(np.arange(24), 24, 2)


def test_held_out_years_find_the_seasons_and_the_second_harmonic(grid):
    study = held_out.study_backup(grid, 2, TAUS, FLEET, periodic.year_folds(grid, 8760, 5))
    assert (
        study.years.loc["Seasonal", "cost_musd"] < study.years.loc["All-year", "cost_musd"]
    ).all()
    assert (study.scores.loc[2, "loss_mw"] < study.scores.loc[1, "loss_mw"]).all()
    assert held_out.harmonic_gain_pct(study.scores).value > 0
    means = study.years["cost_musd"].groupby("plan").mean()
    saved = held_out.savings(study.years, "All-year")
    assert saved.value == pytest.approx(means["All-year"] - means["Seasonal"])
    unseen = grid.take(grid.year == 2020)
    basis = periodic.fourier_basis(np.arange(8760), (8760, 24), 1)
    curves = periodic.fit_curves(grid.take(grid.year == 2019), basis, [0.5])
    expected = np.abs(unseen.value - curves.at(unseen.step)[:, 0]).mean() / 2
    assert study.scores.loc[(1, 0.5, 2020), "loss_mw"] == pytest.approx(expected)


def test_steady_wind_of_one_unit_saves_that_units_fuel(grid):
    demand, fleet = replace(grid, value=grid.value + 900), replace(FLEET, units=14)
    table = investment.cost_against_wind(
        demand, np.full(len(grid.value), 15), [0, 10], DAILY, TAUS, fleet
    )
    saving = -table.diff().iloc[1]
    assert saving["expected_cost_musd"] == pytest.approx(150 * 50 * 8760 / 1e6)
    assert saving["replayed_cost_musd"] == pytest.approx(150 * 50 * 8760 / 1e6)


def test_the_value_of_wind_is_the_slope_in_usd_a_kw():
    costs = pd.DataFrame({"wind_gw": [0, 2, 6], "replayed_cost_musd": [900, 500, 300]})
    assert investment.wind_value(costs)["replayed"].to_dict() == {1: 200, 4: 50}


def test_the_bands_give_back_every_decision(grid):
    policy = plans.plan_backup(grid, DAILY, TAUS, FLEET)[1].policy
    bands = plans.holding_bands({"Rule": policy}, FLEET)
    low, high = (bands[end].to_numpy().reshape(24, 4, 1) for end in ("low_mw", "high_mw"))
    np.testing.assert_array_equal(2 * (FLEET.output_mw < low) + (FLEET.output_mw > high), policy)


def test_the_named_days_are_the_first_of_january_and_of_july():
    time = pd.date_range("2019-01-01", periods=8760, freq="h")
    marked = np.asarray(time.month * (time.day == 1) * (time.hour >= 12) * (time.hour < 18))
    assert plans.afternoon_mw(marked).tolist() == [1, 7]
    assert held_out.afternoon_gap_mw(marked, np.array([marked, marked])) == (6, 6, 6)
    assert plans.difference_share(marked, np.zeros(24)) == 0.25


def test_a_fleet_out_of_scale_draws_a_warning(net):
    assert plans.check_sizes(net, FLEET) == ""
    assert "Raise" in plans.check_sizes(net, replace(FLEET, units=1))
    assert "Lower" in plans.check_sizes(net, replace(FLEET, ramp_mw=5000))


def test_the_shapes_of_a_series_are_found(net, grid):
    median = series.quartiles(net, [8760, 24])[:, 1]
    assert series.daily_peaks(median) == {"winter_peaks": 2, "summer_peaks": 2}
    halved = pd.Series(np.where(net.index.month.isin([6, 7, 8]), 3.0, 6.0), net.index)
    assert series.summer_winter_ratio(halved).value == 0.5
    folded = series.folded_quantiles(grid, {"Fit": periodic.fit_curves(grid, DAILY, [0.5])})
    noon = folded.set_index(["month", "fit", "hour"]).loc[("July", "Data", 12), "mw"]
    assert noon == pytest.approx(net[net.index.month == 7].at_time("12:00").median())

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import periodic
from offing.errors import InputError
from offing.studies.wind import figures, held_out, investment, plans, series

TAUS = [0.25, 0.5, 0.75]
FLEET = periodic.ThermalFleet(units=6, ramp_mw=150)
DAILY = periodic.fourier_basis(np.arange(24), 24, 2)


@pytest.fixture(scope="module")
def study(grid):
    return held_out.study_backup(grid, 2, TAUS, FLEET, held_out.split_years(grid, 5), rivals=True)


@pytest.fixture(scope="module")
def sizes(grid):
    """A steady wind, of which each 150 MW replaces one unit."""
    demand, fleet = replace(grid, value=grid.value + 900), replace(FLEET, units=14)
    steady = np.full(len(grid.value), 15)
    return investment.plan_sizes(demand, steady, [0, 150, 450], DAILY, TAUS, fleet)


def test_held_out_years_find_the_seasons_and_the_second_harmonic(grid, study):
    assert (
        study.years.loc["Seasonal", "cost_musd"] < study.years.loc["All-year", "cost_musd"]
    ).all()
    assert (study.scores.loc[2, "loss_mw"] < study.scores.loc[1, "loss_mw"]).all()
    assert held_out.harmonic_gain_pct(study.scores).value > 0
    means = study.years["cost_musd"].groupby("plan").mean()
    saved = held_out.savings(study.years)["All-year"]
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


def test_steady_wind_is_worth_its_fuel(sizes):
    value = investment.wind_value(sizes, [0, 150, 450])
    assert value["wind_gw"].tolist() == pytest.approx([0.075, 0.3])
    assert value.drop(columns="wind_gw").to_numpy() == pytest.approx(50 * 8.76)


def test_the_explorer_lowers_every_target_by_the_steady_wind(sizes):
    explorer = investment.explorer(sizes, 150)
    targets = explorer.points.pivot_table("y", ["series", "x"], "setting")
    assert len(targets) == 4 * 24
    assert (targets[0] - targets[450] == 450).all()
    assert explorer.headlines[0] - explorer.headlines[150] == pytest.approx(150 * 50 * 8760 / 1e6)


def test_findings_take_their_sign_and_their_rival_from_the_replay(study):
    cost = study.years["cost_musd"].groupby("plan").mean()
    extra = cost - cost["Seasonal"]
    for reading, plan in held_out.SAME_RULES.items():
        found = held_out.findings(study, reading)
        assert found["same_rule_saving_musd"].value == pytest.approx(extra[plan])
        assert (study.differences[plan] > 0.05).all()
    line = found["straight_line_gain_musd"]
    assert line.low < line.value == pytest.approx(-extra["Straight line"])
    assert extra["Seasonal, twice the states"] < 0 < extra["Same rule all year"]
    lacking = replace(study, years=study.years.drop("All-year, twice the states"))
    assert np.isnan(held_out.findings(lacking)["finer_all_year_gain_musd"].value)


def test_years_are_dealt_or_cut_into_blocks(grid):
    record = periodic.hourly_record(pd.Series(0.0, pd.date_range("2001", "2005", freq="h")))
    assert np.array(held_out.split_years(record, 2)).tolist() == [[2001, 2003], [2002, 2004]]
    blocks = held_out.split_years(record, 2, "blocks")
    assert np.array(blocks).tolist() == [[2001, 2002], [2003, 2004]]
    with pytest.raises(InputError, match="two calendar years"):
        held_out.split_years(grid.take(grid.year == 2019), 5)


def test_every_figure_draws(net, grid, study, sizes):
    process, solution = plans.plan_backup(grid, DAILY, plans.equal_levels(8), FLEET)
    in_2018, fitted = net.shift(-365, freq="D"), np.ones((8760, 3))
    drawn = [
        figures.plans(plans.holding_bands({"Rule": solution.policy}, FLEET)),
        figures.quantiles_by_day(series.folded_quantiles(grid, {"Fit": process.curves})),
        figures.transitions(process.transitions),
        figures.demand_and_wind(in_2018, in_2018, fitted, fitted),
        figures.wind_value({"Model": investment.wind_value(sizes, [0, 150, 450])}),
    ]
    assert [len(figure.legends[0].get_texts()) for figure in drawn] == [8, 2, 8, 3, 2]
    (axes,) = figures.savings(held_out.savings(study.years)).axes
    assert len(axes.get_yticks()) == 7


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

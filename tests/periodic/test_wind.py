from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from offing import periodic
from offing.errors import InputError
from offing.solvers import solve

TAUS = [0.25, 0.5, 0.75]
FLEET = periodic.ThermalFleet(units=6, ramp_mw=150)
DAILY = periodic.fourier_basis(np.arange(24), 24, 2)


@pytest.fixture(scope="module")
def daily(grid):
    process = periodic.fit_process(grid, DAILY, TAUS, ratios=False)
    return process, periodic.solve_mdp(periodic.backup_mdp(process, FLEET))


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_solvers_agree_on_the_all_year_plan(daily, solver):
    process, solution = daily
    model = periodic.linear_programme(periodic.backup_mdp(process, FLEET))
    assert solution.cost == pytest.approx(solve(model, solver).require(), rel=1e-7)


def test_a_year_of_identical_days_costs_365_days(daily):
    process, solution = daily
    day = periodic.backup_mdp(process, FLEET)
    year = replace(
        day, cost=np.tile(day.cost, (365, 1, 1, 1)), weather=np.tile(day.weather, (365, 1, 1))
    )
    proof = periodic.certify(year, periodic.solve_mdp(year))
    assert proof.primal_cost == pytest.approx(365 * solution.cost, rel=1e-9)
    assert max(proof.gap, proof.primal_residual, proof.dual_residual) < 1e-9


def test_the_fleet_never_ramps_past_its_ends(daily):
    table = periodic.ramp_table(daily[1], FLEET)
    actions = table.groupby("thermal_mw")["action"].agg(lambda column: " ".join(column.unique()))
    assert "down" not in actions[0]
    assert "up" in actions[0]
    assert "up" not in actions[900]
    assert len(table) == 24 * 4 * 7


def test_output_is_the_slope_of_cost_with_the_price_of_fuel(daily):
    process, solution = daily
    dearer = periodic.solve_mdp(
        periodic.backup_mdp(process, replace(FLEET, thermal_usd_mwh=50.001))
    )
    slope = (dearer.cost - solution.cost) / 0.001
    assert periodic.mean_output_mw(solution, FLEET).sum() == pytest.approx(slope, rel=1e-4)


def test_a_ramp_takes_effect_in_the_next_hour():
    rules = np.repeat([[2], [0], [1], [0]], 7, axis=1)  # up, hold, down, hold
    run = periodic.replay_backup(FLEET, rules, np.array([100.0, 400, -50, 200]))
    assert run["thermal_mw"].tolist() == [150, 300, 300, 150]
    assert run["cost_usd"].sum() == 50 * 900 + 1000 * (100 + 50)


@pytest.mark.parametrize(("peak", "ramp"), [(26_684, 2000), (3.3, 0.24), (90_000, 6500)])
def test_units_are_sized_to_cover_the_peak(peak, ramp):
    assert periodic.choose_ramp(peak, 14) == ramp


def test_a_ramp_with_no_delay_serves_its_own_hour(daily):
    prompt = replace(FLEET, delay_h=0)
    rules = np.repeat([[2], [0], [1], [0]], 7, axis=1)
    run = periodic.replay_backup(prompt, rules, [100.0, 400, -50, 200])
    assert run["thermal_mw"].tolist() == [300, 300, 150, 150]
    best, dearer = (
        periodic.solve_mdp(periodic.backup_mdp(daily[0], replace(prompt, thermal_usd_mwh=usd)))
        for usd in (50, 50.001)
    )
    assert best.cost < daily[1].cost
    ramped_mw = prompt.output_mw[prompt.after[np.arange(7), best.policy]]
    output_mw = periodic.mean_output_mw(best, prompt)
    assert output_mw == pytest.approx((best.probability * ramped_mw).sum(axis=(1, 2)))
    assert output_mw.sum() == pytest.approx((dearer.cost - best.cost) / 0.001, rel=1e-4)


def test_a_replay_takes_a_series_single_precision_and_whole_floats():
    demand = pd.Series([100, 400], index=[7, 8], dtype="float32")
    run = periodic.replay_backup(replace(FLEET, units=6.0), np.zeros((2, 7)), demand)
    assert run["cost_usd"].tolist() == [7500, 7500 + 250_000]


@pytest.mark.parametrize(
    ("rules", "demand", "message"),
    [
        (np.zeros((2, 7)), [1, np.nan], "row 1"),
        (np.zeros((2, 7)), [np.inf, 1], "row 0"),
        (np.zeros((2, 7)), ["a", "b"], "numbers"),
        (np.zeros((3, 7)), [1, 2], "shape"),
        (np.zeros((2, 7)), [[1], [2]], "shape"),
        (np.zeros((0, 7)), [], "at least one hour"),
        (np.zeros((2, 9)), [1, 2], "9 levels"),
        (np.full((2, 7), -1), [1, 2], "only the actions"),
        (np.ones((2, 7)), [1, 2], "past the fleet's end at row 1"),
    ],
)
def test_a_replay_refuses_what_it_cannot_follow(rules, demand, message):
    with pytest.raises(InputError, match=message):
        periodic.replay_backup(FLEET, rules, demand)


@pytest.mark.parametrize("read", [periodic.ramp_table, periodic.mean_output_mw])
def test_a_plan_is_not_read_with_another_fleet(daily, read):
    with pytest.raises(InputError, match="7 levels"):
        read(daily[1], replace(FLEET, units=9))


@pytest.mark.parametrize("name", [item.name for item in fields(FLEET)])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1, "1"])
def test_a_fleet_names_its_bad_number(name, value):
    with pytest.raises(InputError, match=name):
        replace(FLEET, **{name: value})


def test_impossible_fleets_are_refused():
    with pytest.raises(InputError, match="never positive"):
        periodic.choose_ramp(-1, 14)
    with pytest.raises(InputError, match="units"):
        periodic.ThermalFleet(units=0)
    with pytest.raises(InputError, match="units"):
        periodic.choose_ramp(100, 0)
    with pytest.raises(InputError, match="peak_mw"):
        periodic.choose_ramp(np.nan, 14)
    with pytest.raises(InputError, match="delay_h"):
        periodic.ThermalFleet(delay_h=2)

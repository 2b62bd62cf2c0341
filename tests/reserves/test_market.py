import itertools
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from offing.errors import InputError
from offing.reserves import (
    Day,
    Grid,
    Market,
    Prices,
    cluster_units,
    operate,
    parse_policy,
    spread_flows,
)
from offing.reserves import market as market_module
from offing.solvers import SolverError

STEAM = ("N", "ST", "gas", 100.0, 40.0, 15.0, 3, 2, 20.0, 300.0, 500.0, 1)
CYCLE = ("S", "CC", "gas", 50.0, 25.0, 10.0, 2, 3, 30.0, 100.0, 150.0, 3)
EPS = 1e-4


def assert_feasible(grid, day, schedule, dispatch):
    """Check both solutions against the physics, with no help from the models."""
    s, units, slow = schedule, grid.units, ~grid.quick
    top, least, ramp = (units[name].to_numpy() for name in ("max_mw", "min_mw", "ramp_mw"))
    for stage, wind_pu in ((s, day.forecast_pu), (dispatch, day.actual_pu)):
        for z, zone in enumerate(grid.zones):
            given = day.fixed_mw[:, z] + grid.offshore_mw.get(zone, 0) * wind_pu
            supply = (
                stage.power_mw[:, units.zone == zone].sum(axis=1)
                + s.import_mw[:, grid.imports.zone == zone].sum(axis=1)
                + stage.flow_mw[:, grid.interfaces.sink == zone].sum(axis=1)
                - stage.flow_mw[:, grid.interfaces.source == zone].sum(axis=1)
            )
            served = supply + given - stage.spill_mw[:, z] + stage.shed_mw[:, z]
            assert served == pytest.approx(day.load_mw[:, z], abs=EPS)
            assert (stage.spill_mw[:, z] <= given + EPS).all()
        assert min(stage.spill_mw.min(), stage.shed_mw.min()) >= -EPS
        assert (stage.flow_mw <= grid.interfaces.max_mw.to_numpy() + EPS).all()
        assert (stage.flow_mw >= grid.interfaces.min_mw.to_numpy() - EPS).all()
        assert (stage.power_mw <= top * s.on + EPS).all()
        assert (stage.power_mw >= least * s.on * slow - EPS).all()
        change, jump = np.diff(stage.power_mw, axis=0), np.maximum(least, 2 * ramp)
        assert (change <= 2 * ramp * s.on[:-1] + jump * s.starts[1:] + EPS)[:, slow].all()
        assert (-change <= 2 * ramp * s.on[1:] + jump * s.stops[1:] + EPS)[:, slow].all()
    assert (s.import_mw <= grid.imports.max_mw.to_numpy() + EPS).all()
    assert (s.power_mw + s.up_mw <= top * s.on + EPS).all()
    assert (s.power_mw - s.down_mw >= least * s.on * slow - EPS).all()
    assert (np.maximum(s.up_mw, s.down_mw) <= ramp * s.on + EPS)[:, slow].all()
    assert (dispatch.power_mw >= s.power_mw - s.down_mw - EPS).all()
    assert np.diff(s.on, axis=0) == pytest.approx((s.starts - s.stops)[1:], abs=EPS)
    for k in np.flatnonzero(slow):
        assert_single_units_can_follow(s.on[:, k].astype(int), units.iloc[k])
    regions = grid.offshore_mw if day.zonal else {"system": sum(grid.offshore_mw.values())}
    for region, mw in regions.items():
        inside, r = (units.zone == region) | (region == "system"), grid.regions.index(region)
        assert (s.up_mw[:, inside].sum(1) + s.short_up_mw[:, r] >= mw * day.up_pu - EPS).all()
        assert (s.down_mw[:, inside].sum(1) + s.short_down_mw[:, r] >= mw * day.down_pu - EPS).all()


def assert_single_units_can_follow(on, cluster):
    """Switch the unit that has waited longest, and see that it has waited long enough."""
    running, resting = [-99] * on[0], [-99] * (cluster["count"] - on[0])
    for hour, change in enumerate(np.diff(on), start=1):
        leave, join = (resting, running) if change > 0 else (running, resting)
        for _ in range(abs(change)):
            assert hour - leave.pop(0) >= (cluster.down_h if change > 0 else cluster.up_h)
            join.append(hour)


@pytest.mark.parametrize("policy", ["risk 0.02", "risk 0 zonal"])
def test_a_new_york_day_obeys_the_physics(study, policy):
    grid, month = study
    market, day = market_module.kept_market(grid, Prices()), month.day(11, parse_policy(policy))
    schedule = market.commit(day)
    assert np.abs(np.diff(schedule.on, axis=0)).sum() > 0
    assert_feasible(grid, day, schedule, market.dispatch(day, schedule))


@pytest.mark.parametrize("seed", range(8))
def test_random_days_obey_the_physics_and_their_accounts_add_up(small_grid, random_day, seed):
    grid, day, prices = small_grid(STEAM, CYCLE), random_day(seed, 8, seed % 2), Prices()
    market = Market(grid, prices, hours=8)
    schedule = market.commit(day)
    dispatch = market.dispatch(day, schedule)
    assert_feasible(grid, day, schedule, dispatch)
    bill = market.settle(day, schedule, dispatch)
    penalties = 500 * bill["short_up_mwh"] + 20 * bill["short_down_mwh"]
    assert bill["day_ahead_usd"] + penalties == pytest.approx(schedule.objective_usd)
    extra = ((dispatch.power_mw - schedule.power_mw) @ [20, 30, 90 + 240 / 60]).sum()
    extra += 200 * bill["emergency_mwh"] + 1e4 * (bill["shed_mwh"] - schedule.shed_mw.sum())
    assert bill["realised_usd"] == pytest.approx(bill["day_ahead_usd"] + extra)


def cost_of_pattern(on, day):
    """Return the cost of one on-off pattern of STEAM, by a linear programme written afresh."""
    names = ["p", "up", "down", "ct", "ct_up", "ct_down", "tie", "flow"]
    names += ["spill_n", "spill_s", "shed_n", "shed_s", "short_up", "short_down"]
    price = [20, 2, 2, 91.2, 9.12, 9.12, 45, 0, 0, 0, 1e4, 1e4, 500, 20]  # 91.2 = 90 + 240 / 200
    hours, width = len(on), len(names)

    def row(t, **terms):
        vector = np.zeros(hours * width)
        for name, value in terms.items():
            vector[t * width + names.index(name)] = value
        return vector

    below, equal, bounds = [], [], []
    for t, u in enumerate(on):
        given = day.fixed_mw[t] + [0, 100 * day.forecast_pu[t]]
        net = day.load_mw[t] - given
        limits = {"up": (0, 15 * u), "down": (0, 15 * u), "tie": (0, 15), "flow": (-20, 70)}
        limits |= {"spill_n": (0, given[0]), "spill_s": (0, given[1])}
        bounds += [limits.get(name, (0, None)) for name in names]
        equal += [(row(t, p=1, tie=1, flow=-1, spill_n=-1, shed_n=1), net[0])]
        equal += [(row(t, ct=1, flow=1, spill_s=-1, shed_s=1), net[1])]
        below += [(row(t, p=1, up=1), 100 * u), (row(t, p=-1, down=1), -40 * u)]
        below += [(row(t, ct=1, ct_up=1), 200), (row(t, ct=-1, ct_down=1), 0)]
        below += [(row(t, up=-1, ct_up=-1, short_up=-1), -100 * day.up_pu[t])]
        below += [(row(t, down=-1, ct_down=-1, short_down=-1), -100 * day.down_pu[t])]
        if t:
            step, limit = row(t, p=1) - row(t - 1, p=1), 30 if u == on[t - 1] else 40
            below += [(step, limit), (-step, limit)]
    result = linprog(price * hours, *zip(*below, strict=True), *zip(*equal, strict=True), bounds)
    return result.fun + 300 * sum(on) + 500 * (np.diff(on) > 0).sum() if result.success else np.inf


@pytest.mark.parametrize("seed", range(5))
def test_the_commitment_is_the_best_of_all_patterns(small_grid, random_day, seed):
    def allowed(on):
        runs = [(state, len(list(run))) for state, run in itertools.groupby(on)]
        return all(length >= (3 if state else 2) for state, length in runs[1:-1])

    day = random_day(seed, 5)
    costs = [cost_of_pattern(on, day) for on in itertools.product((0, 1), repeat=5) if allowed(on)]
    market = Market(small_grid(STEAM, turbine_mw=200.0), Prices(), gap=0, hours=5)
    assert market.commit(day).objective_usd == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(3))
def test_glpk_agrees_with_highs(small_grid, random_day, seed):
    grid, day = small_grid(STEAM, CYCLE), random_day(seed, 6, zonal=seed == 1)
    highs, glpk = (Market(grid, Prices(), name, gap=0, hours=6) for name in ("highs", "glpk"))
    schedule, other = highs.commit(day), glpk.commit(day)
    assert other.objective_usd == pytest.approx(schedule.objective_usd)
    assert_feasible(grid, day, other, glpk.dispatch(day, other))
    costs = [market.dispatch(day, schedule).objective_usd for market in (highs, glpk)]
    assert costs[0] == pytest.approx(costs[1])


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_a_relaxed_commitment_costs_less_and_can_be_dispatched(small_grid, random_day, solver):
    grid, day = small_grid(STEAM, CYCLE), random_day(3, 8)
    day = replace(day, actual_pu=day.forecast_pu)
    market = Market(grid, Prices(), solver, hours=8, relaxed=True)
    schedule = market.commit(day)
    assert (schedule.on % 1 > 0.01).any()
    assert schedule.objective_usd < Market(grid, Prices(), hours=8).commit(day).objective_usd
    bill = market.settle(day, schedule, market.dispatch(day, schedule))
    assert bill["realised_usd"] <= bill["day_ahead_usd"] + 0.1
    assert bill["emergency_mwh"] == pytest.approx(0, abs=0.01)


def test_a_deficit_beyond_the_award_pays_the_premium(small_grid):
    load, same = np.tile([0.0, 100.0], (2, 1)), np.ones(2)
    day = Day(load, 0 * load, 0.8 * same, 0.5 * same, 0.1 * same, 0 * same)
    market = Market(small_grid(), Prices(), hours=2)
    schedule = market.commit(day)
    bill = market.settle(day, schedule, market.dispatch(day, schedule))
    # Each hour: 15 MW imported, 10 MW of reserve, and 35 MW of turbine, 20 beyond its award.
    assert bill["emergency_mwh"] == pytest.approx(40)
    assert bill["realised_usd"] == pytest.approx(2 * (15 * 45 + 10 * 9.4 + 35 * 94 + 20 * 200))
    free = market.settle(day, schedule, market.dispatch(day, schedule, premium=0))
    assert free["emergency_mwh"] == pytest.approx(40)
    assert bill["realised_usd"] - free["realised_usd"] == pytest.approx(40 * 200)


def test_single_units_cost_no_less_than_their_cluster(small_grid, random_day):
    single, day = (*CYCLE[:-1], 1), random_day(3, 6)
    units = small_grid(single, single, single)
    clustered = replace(units, units=cluster_units(units.units))
    assert clustered.units["count"].tolist() == [3, 1]
    costs = [Market(g, Prices(), gap=0, hours=6).commit(day) for g in (clustered, units)]
    assert costs[0].objective_usd - EPS <= costs[1].objective_usd < 1.05 * costs[0].objective_usd


def test_clusters_keep_capacity_and_the_cost_of_full_output(stand_in):
    units, clusters = stand_in.units, cluster_units(stand_in.units)
    capacity = clusters["count"] * clusters.max_mw
    assert capacity.sum() == pytest.approx(units.max_mw.sum())
    assert capacity @ clusters.energy_usd_mwh == pytest.approx(units.max_mw @ units.energy_usd_mwh)


def test_a_day_does_not_depend_on_the_days_solved_before(study):
    grid, month = study
    used, policy = market_module.kept_market(grid, Prices()), parse_policy("risk 0.02")
    other, day = month.day(5, parse_policy("risk 0 zonal")), month.day(21, policy)
    used.dispatch(other, used.commit(other), premium=0)
    results = []
    for market in (used, Market(grid, Prices())):
        schedule = market.commit(day)
        results.append(astuple(schedule) + astuple(market.dispatch(day, schedule)))
    assert all(np.array_equal(a, b) for a, b in zip(*results, strict=True))


def test_two_processes_give_the_same_table_as_one(study, monkeypatch):
    monkeypatch.setattr("offing.parallel.WORTH_SHARING_S", -1)
    grid, month = study
    policies, tables = [parse_policy("extent 0.3"), parse_policy("none perfect")], []
    for jobs in ("1", "2"):
        monkeypatch.setenv("OFFING_JOBS", jobs)
        tables.append(operate(grid, Prices(), month, [2, 1, 2], policies, [0, 200], gap=0.05))
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert len(tables[0]) == 2 * 2 * 2
    perfect = tables[0].query("policy == 'none perfect' and premium_usd_mwh == 200")
    assert perfect.realised_usd.to_numpy() == pytest.approx(perfect.day_ahead_usd.to_numpy())


def test_the_kept_market_follows_its_arguments(small_grid):
    kept = market_module.kept_market(small_grid(STEAM), Prices())
    assert market_module.kept_market(small_grid(STEAM), Prices()) is kept
    assert market_module.kept_market(small_grid(STEAM), Prices(reserve_share=0.2)) is not kept
    assert market_module.kept_market(small_grid(CYCLE), Prices()).grid.units.kind[0] == "CC"


def test_an_unfinished_commitment_is_refused(study, monkeypatch):
    grid, month = study
    monkeypatch.setattr(market_module, "PATIENCE_S", 0)
    with pytest.raises(SolverError, match="Widen the gap"):
        market_module.kept_market(grid, Prices()).commit(month.day(1, parse_policy("risk 0")))


def test_bad_input_is_refused(study, small_grid, random_day):
    grid, day = small_grid(STEAM), random_day(0, 4)
    with pytest.raises(InputError, match="Zone 'X'"):
        Grid(grid.zones, grid.units, grid.interfaces, grid.imports, {"X": 1.0})
    with pytest.raises(InputError, match="premium_usd_mwh"):
        Prices(premium_usd_mwh=-1)
    with pytest.raises(InputError, match="actual_pu"):
        replace(day, actual_pu=np.full(4, np.nan))
    with pytest.raises(InputError, match="6 hours by 2 zones"):
        Market(grid, Prices(), hours=6).commit(day)
    with pytest.raises(InputError, match="Day 30"):
        study[1].day(30, parse_policy("none"))


def test_spread_flows_keep_each_zones_inflow_and_share_parallel_routes(small_grid):
    lines = {"source": "N", "sink": "S", "min_mw": [-np.inf, -5], "max_mw": [300.0, 100.0]}
    grid = small_grid(STEAM)
    assert spread_flows(grid, np.array([70.0])) == [70]
    grid = replace(grid, interfaces=pd.DataFrame(lines))
    assert spread_flows(grid, np.array([20.0, 100.0])) == pytest.approx([90, 30], abs=0.01)
    assert spread_flows(grid, np.array([-200.0, 0.0])) == pytest.approx([-195, -5], abs=0.01)

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from offing import periodic
from offing.studies.wind import plans, rivals

TAUS = [0.25, 0.5, 0.75]
FLEET = periodic.ThermalFleet(units=6, ramp_mw=150)
YEAR = periodic.fourier_basis(np.arange(8760), (8760, 24), 2)


def cost_of(rule, mdp):
    """Return a rule's exact cost, by solving a process in which nothing else is allowed."""
    policy = np.tile(rule, (len(mdp.cost) // len(rule), 1, 1))
    forced = np.where(policy[..., None] == np.arange(3), mdp.cost, np.inf)
    return periodic.solve_mdp(replace(mdp, cost=forced)).cost


@pytest.mark.parametrize("delay_h", [0, 1])
def test_the_shared_rule_is_not_bettered_by_any_one_change(delay_h):
    """Three unlike days of two hours, two states and two levels allow 256 rules."""
    rng, fleet = np.random.default_rng(1), periodic.ThermalFleet(1, 1, 1, 2, delay_h)
    weather = rng.dirichlet([1, 1], (6, 2))
    unserved = rng.uniform(0, 1, (6, 2, 1)) * [1, 0]
    hourly = fleet.cost_usd(fleet.output_mw, unserved)
    cost = np.repeat(hourly[..., None], 3, -1) if delay_h else hourly[..., fleet.after]
    mdp = periodic.CyclicMDP(cost, weather, fleet.after)

    def exact(rule):
        chance, total = np.full(4, 0.25), 0
        for t in range(60):
            actions = np.arange(4), rule[t % 2].ravel()
            total += (t >= 54) * chance @ cost[t % 6].reshape(4, 3)[actions]
            chance = chance @ mdp.transitions(t % 6)[actions]
        return total

    every = [np.reshape(rule, (2, 2, 2)) for rule in product(*[(0, 2), (0, 1)] * 4)]
    by_day = (part.reshape(3, 2, 2, 2).swapaxes(0, 1) for part in (unserved, weather))
    start, states = np.zeros((2, 2, 2), int), np.broadcast_to([0, 1], (2, 3, 2))
    found = rivals.improve_rule(start, *by_day, states, fleet)
    nearby = [exact(rule) for rule in every if (rule != found).sum() == 1]
    assert len(nearby) == 8
    assert exact(found) < exact(start)
    assert exact(found) <= min(nearby) + 1e-9


def test_each_tuning_improves_the_cost_that_it_aims_at(grid):
    process, seasonal = plans.plan_backup(grid, YEAR, TAUS, FLEET)
    mdp = periodic.backup_mdp(process, FLEET)
    in_model, on_record = rivals.same_rules(grid, process, FLEET).values()
    assert seasonal.cost < cost_of(in_model, mdp) < cost_of(on_record, mdp)
    before, after = (
        plans.replay_plan(grid, process.curves, rule, FLEET)["cost_usd"].sum()
        for rule in (in_model, on_record)
    )
    assert after < before


def test_without_seasons_the_plans_do_not_differ():
    time = pd.date_range("2017", "2021", freq="h")
    noise = np.random.default_rng(0).normal(0, 100, len(time) + 11)
    record = periodic.hourly_record(pd.Series(400 + np.convolve(noise, [0.3] * 12, "valid"), time))
    process, seasonal = plans.plan_backup(record, YEAR, TAUS, FLEET)
    gappy = record.take(record.step % 24 != 3)
    in_model, on_record = rivals.same_rules(gappy, process, FLEET).values()
    assert plans.difference_share(seasonal.policy, in_model) < 0.05
    assert on_record is in_model  # no day is whole


@pytest.mark.parametrize("delay_h", [0, 1])
def test_the_tuned_line_beats_its_neighbours_in_a_plain_replay(grid, delay_h):
    fleet = replace(FLEET, delay_h=delay_h)

    def cost(slope, margin_mw):
        rules = rivals.line_rules(grid.value, slope, margin_mw, fleet)
        return periodic.replay_backup(fleet, rules, grid.value)["cost_usd"].sum()

    slope, margin_mw = rivals.tune_line(grid.value, fleet)
    nearby = [cost(slope + a, margin_mw + b) for a, b in product([-0.2, 0, 0.2], [-64, 0, 64])]
    assert np.argmin(nearby) == 4

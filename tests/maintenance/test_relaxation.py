from dataclasses import replace

import numpy as np
import pytest

from offing.maintenance import (
    Farm,
    compact_model,
    make_day,
    make_tasks,
    solve_by_decomposition,
    solve_by_relaxation,
    solve_day,
    solve_milp,
)


@pytest.fixture(scope="module")
def twenty():
    rng = np.random.default_rng(1)
    return make_tasks(rng.integers(3, 12, 20), rng.integers(0, 25, 20))


@pytest.mark.parametrize("seed", range(30))
def test_bound_and_plan_enclose_the_exact_optimum(random_day, seed):
    day = random_day(seed, count=6, scenarios=4, later_days=8)
    if seed % 5 == 3:
        day = replace(day, may_start=~day.alive)
    if seed % 5 == 4:
        day = replace(day, may_start=~day.alive, must_start=~day.alive)
    exact, plan = solve_by_decomposition(day), solve_by_relaxation(day, rounds=100)
    assert plan.bound_usd - 1e-4 <= exact.cost_usd <= plan.cost_usd + 1e-4
    assert plan.cost_usd <= 1.05 * exact.cost_usd
    started = plan.start_hour >= 0
    assert not plan.found or ((day.must_start <= started) & (started <= day.may_start)).all()


@pytest.mark.parametrize("rounds", [1, 10, 400])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_on_real_scenarios_at_any_effort(site, seed, rounds):
    rng = np.random.default_rng(seed)
    tasks = make_tasks(rng.integers(1, 9, 8), rng.integers(0, 9, 8))
    day = make_day(site, Farm(later_days=6, crews=2 + seed), tasks, 30 + 5 * seed, scenarios=4)
    exact, plan = solve_by_decomposition(day), solve_by_relaxation(day, rounds)
    assert plan.bound_usd - 1e-4 <= exact.cost_usd <= plan.cost_usd + 1e-4 < np.inf


def test_the_milp_confirms_the_cost_of_a_large_plan(site, twenty):
    day = make_day(site, Farm(), twenty, 30, "PF")
    plan, model = solve_day(day), compact_model(day)
    for (hour, task), start in model.start.items():
        start.fix(int(plan.start_hour[task] == hour))
    check = solve_milp(day, model, gap=0.01)
    assert plan.bound_usd <= check.cost_usd
    assert check.bound_usd - 0.01 <= plan.cost_usd <= 1.02 * check.cost_usd


def test_twenty_turbines_get_a_repeatable_plan_with_a_small_gap(site, twenty):
    day = make_day(site, Farm(), twenty, 30)
    plan, again = solve_day(day), solve_day(day, time_limit_s=1e6)
    assert 0 <= plan.gap < 0.01
    assert (plan.cost_usd, plan.bound_usd) == (again.cost_usd, again.bound_usd)


def test_with_no_time_there_is_still_a_plan_and_a_valid_bound(site, twenty):
    day = make_day(site, Farm(), twenty, 30, scenarios=5)
    hurried, patient = solve_day(day, time_limit_s=0), solve_day(day)
    assert hurried.found
    assert hurried.bound_usd < patient.bound_usd <= hurried.cost_usd


def test_too_much_work_gives_no_plan(steady_site):
    stormy = steady_site(rough_hours=range(60 * 24))
    day = make_day(stormy, Farm(later_days=2), make_tasks([10] * 12, [5] * 12), 10, "PF")
    assert not solve_day(day, rounds=50).found

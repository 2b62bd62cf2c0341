from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing.errors import InputError
from offing.maintenance import (
    COMPONENTS,
    STRATEGIES,
    Farm,
    Mission,
    execute,
    full_model,
    make_day,
    make_tasks,
    run_experiments,
    schedule,
    simulate,
    solve_day,
    solve_milp,
    start_days,
)


def test_an_interruption_by_hand(steady_site):
    site = steady_site(rough_hours=range(10 * 24 + 12, 11 * 24))
    metrics, missions, left = execute(site, Farm(), make_tasks([6], [9]), 10, np.array([10]))
    assert missions == [Mission(10, 0, 10, 24, corrective=False, finished=False)]
    assert (metrics["downtime_h"], metrics["access_downtime_h"]) == (14, 12)
    assert (metrics["interruptions"], metrics["production_loss_mwh"]) == (1, 14 * 6)
    assert metrics["total_cost_usd"] == 4000 + 2500 + 11 * 250 + 14 * 300
    assert (left.repair_h.tolist(), left.interrupted.tolist()) == ([4], [True])

    metrics, _, left = execute(site, Farm(), left, 11, np.array([5]))
    assert metrics["total_cost_usd"] == 2500 + 4 * 250 + 9 * 300  # the repair is paid once
    assert not len(left)


def test_overtime_is_capped_and_the_penalty_kept_apart(steady_site):
    tasks = make_tasks([9, 9, 9], [5, 5, 5])
    metrics, *_ = execute(steady_site(), Farm(), tasks, 10, np.array([5, 5, 5]))
    assert (metrics["overtime_usd"], metrics["penalty_usd"]) == (8 * 125, (3 + 1) * 5000)
    assert metrics["total_cost_usd"] == 12_000 + 2500 + 27 * (250 + 300) + 1000


def test_failures_are_revealed_and_survivors_get_another_day(steady_site):
    tasks = make_tasks([4, 4], predicted_life_days=[9, 1], true_life_days=[1, 9])
    *_, left = execute(steady_site(), Farm(), tasks, 10, np.array([-1, -1]))
    assert left.predicted_life_days.tolist() == [0, 1]


@pytest.mark.parametrize("day", range(20, 200, 30))
def test_a_days_cost_matches_the_full_milp_with_its_starts_fixed(site, day):
    rng = np.random.default_rng(day)
    tasks = make_tasks(rng.integers(2, 8, 3), [0, 5, 2], interrupted=rng.random(3) < 0.4)
    start_hour = rng.choice([-1, 5, 9, 14, 19], 3)
    farm = Farm(later_days=4)
    problem = make_day(site, farm, tasks, day, "PK")
    m = full_model(problem)
    for (hour, task), start in m.start.items():
        start.fix(int(start_hour[task] == hour))
    assert solve_milp(problem, m).found
    metrics, _, left = execute(site, farm, tasks, day, start_hour)
    lost = sum(
        problem.price_usd_mwh[t, 0] * (problem.power_mw[t, 0] - m.energy[t, i, s].value)
        for t, i, s in m.energy
    )
    assert metrics["revenue_loss_usd"] == pytest.approx(lost, abs=0.01)
    assert metrics["crew_h"] == pytest.approx(sum(x.value for x in m.crew_out.values()))
    assert metrics["interruptions"] == pytest.approx(sum(x.value for x in m.unfinished.values()))
    assert len(left) == (start_hour < 0).sum() + metrics["interruptions"]


def test_the_rules_start_when_they_should(steady_site):
    tasks = make_tasks([4, 4], [3, 9], [6, 7])
    starts = {
        name: [
            (v.day, v.corrective) for v in simulate(steady_site(), Farm(), tasks, 10, name).missions
        ]
        for name in ("TBS", "CMS")
    }
    assert starts == {"TBS": [(12, False), (17, True)], "CMS": [(16, True), (17, True)]}


@pytest.mark.parametrize("variant", ["corrected", "as_coded"])
def test_every_strategy_closes_every_task_and_its_books_balance(site, tasks, variant):
    runs = run_experiments(site, Farm(variant=variant), tasks, [40, 120], scenarios=10)
    assert runs["strategy"].tolist() == 2 * list(STRATEGIES)
    assert runs["finished"].all()
    assert (runs["preventive_repairs"] + runs["corrective_repairs"] == 5).all()
    assert (runs["downtime_h"] >= 30).all()
    assert np.allclose(runs[list(COMPONENTS)].sum(axis=1), runs["total_cost_usd"])


def test_one_scenario_is_the_point_forecast(site, tasks):
    runs = [
        simulate(site, Farm(), tasks, 60, name, scenarios=1) for name in ("STOCHOS", "MD", "PF")
    ]
    assert runs[0] == runs[1] == runs[2]


def test_an_experiment_does_not_depend_on_the_others(site, tasks):
    def run(days):
        return run_experiments(site, Farm(), tasks, days, ["STOCHOS"], 10, life_error=0.5).tail(1)

    pd.testing.assert_series_equal(run([50, 52]).iloc[0], run([52]).iloc[0], check_names=False)


def test_a_run_that_outlasts_the_data_says_so(steady_site):
    # No day can hold the task, and after five days its 100 hours no longer fit into the data.
    run = simulate(steady_site(), Farm(), make_tasks([100], [5]), 30, "PF")
    assert (run.finished, run.days, run.days_without_plan, run.missions) == (False, 5, 5, [])


def test_a_large_farm_is_simulated_with_its_gap(site):
    tasks = make_tasks([4, 5, 6] * 3, range(3, 12))
    run = simulate(site, Farm(), tasks, 20, "PF")
    assert run.finished
    assert 0 < run.largest_gap < 0.1


def test_start_days_fit_the_record(site, tasks):
    assert start_days(site, Farm(), tasks, experiments=100).tolist() == list(range(15, 214, 2))
    with pytest.raises(InputError, match="need 458 measured days, and the record has 262"):
        start_days(site, Farm(), tasks, experiments=200)


def test_the_schedule_waits_out_a_storm(steady_site):
    site = steady_site(rough_hours=range(10 * 24, 12 * 24))
    problem = make_day(site, Farm(), make_tasks([4, 4], [3, 8]), 10, "PF")
    orders = schedule(site, 10, problem, solve_day(problem))
    assert orders["action"].tolist() == ["wait", "wait"]
    assert orders["likely_date"].tolist() == ["2024-01-13"] * 2
    assert orders["chance_failed_tomorrow"].tolist() == [0, 0]

    problem = make_day(site, Farm(), make_tasks([4], [0]), 12, "PF")
    orders = schedule(site, 12, problem, solve_day(problem))
    assert orders.loc[0, ["start_hour", "chance_finished_today"]].tolist() == [5, 1]
    with pytest.raises(InputError, match="Raise crews"):
        schedule(site, 12, problem, replace(solve_day(problem), cost_usd=np.inf))


def test_a_run_stops_once_too_few_workable_hours_are_left(site):
    run = simulate(site, Farm(wave_limit_m=0.1), make_tasks([11, 5], [6, 7]), 15)
    assert (run.finished, run.days) == (False, 0)


def test_experiments_in_the_same_weather_draw_their_own_lives(steady_site, tasks, monkeypatch):
    drawn = []

    def spy(*given):
        drawn.append(make_day(*given))
        return drawn[-1]

    monkeypatch.setattr("offing.maintenance.simulation.make_day", spy)
    lives = []
    for day, strategy in ((10, "STOCHOS"), (10, "MD"), (11, "STOCHOS")):
        drawn.clear()
        simulate(steady_site(), Farm(), tasks, day, strategy, 5)
        lives.append(drawn[0].life_days)
    assert np.array_equal(lives[0], lives[1])
    assert not np.allclose(lives[0], lives[2])

"""A planner's morning: short forecasts, useful starts, and a reason for each choice."""

from dataclasses import replace

import numpy as np
import pytest

from offing import maintenance, paths
from offing.datasets.maintenance import reference_curve
from offing.datasets.maintenance_files import read_record
from offing.maintenance import STRATEGIES, Farm, make_day, make_tasks, schedule, solve_day
from offing.maintenance.strategies import may_sail

FIVE_DAYS = Farm(later_days=4, wait_days=19)


@pytest.fixture(scope="module")
def example():
    files = (paths.DATA / "examples" / f"stochos_{name}.csv" for name in ("weather", "prices"))
    return maintenance.make_site(read_record(*files).hourly, reference_curve())


def test_five_days_of_forecast_cost_nearly_what_twenty_do(example, tasks):
    days = maintenance.start_days(example, Farm(), tasks, spacing_days=3)
    long, short = (
        maintenance.run_experiments(example, farm, tasks, days, ["STOCHOS"], 20)["total_cost_usd"]
        for farm in (Farm(), FIVE_DAYS)
    )
    assert short.mean() == pytest.approx(long.mean(), rel=0.05)


def test_long_lives_wait_beyond_a_short_forecast(example):
    tasks = make_tasks([6, 5, 4], [200, 250, 300])

    def mornings_with_a_start(farm):
        days = (make_day(example, farm, tasks, day, scenarios=10) for day in range(20, 70))
        return sum(solve_day(day).start_hour.max() >= 0 for day in days)

    long, must_fit = map(mornings_with_a_start, (Farm(), replace(FIVE_DAYS, wait_days=0)))
    assert mornings_with_a_start(FIVE_DAYS) < (long + must_fit) / 2 < must_fit


def test_the_days_beyond_the_forecast_come_only_from_the_past(site):
    drawn = maintenance.gp_scenarios(site, 60, 4, 10, 0)
    longer = maintenance.with_history(site, 60, drawn, 19).daily
    assert np.array_equal(longer[:, :4], drawn.daily)
    assert np.allclose(longer[:, 4:, 0], site.measured[:, 45:60].mean(axis=2))
    assert np.isin(longer[1, 4:].round(9), site.measured[1, 10:60].mean(axis=1).round(9)).all()


@pytest.mark.parametrize("strategy", ["STOCHOS", "PF", "MD", "CMS"])
def test_every_start_can_make_useful_progress(site, strategy):
    tasks, starts = make_tasks([11, 2, 6], [0, 0, 1]), 0
    for day in range(100, 130):
        plan = solve_day(make_day(site, FIVE_DAYS, tasks, day, strategy, 10))
        calm = maintenance.within_limits(FIVE_DAYS, *site.forecast[:2, day])
        for hour, repair_h in zip(plan.start_hour, tasks.repair_h, strict=True):
            assert hour < 0 or calm[hour:21].sum() >= min(repair_h, 4)
            starts += hour >= 0
    assert starts > 20


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_morning_is_skipped_only_if_its_plan_would_start_nothing(site, strategy):
    tasks, farm = make_tasks([9, 2], [0, 5]), Farm(later_days=3)
    skipped = [day for day in range(100, 160) if not may_sail(site, farm, tasks, day, strategy)]
    assert bool(skipped) == (strategy not in ("TBS", "Access-blind"))
    for day in skipped:
        assert solve_day(make_day(site, farm, tasks, day, strategy, 5)).start_hour.max() == -1


def test_each_task_has_its_reason_and_the_price_of_the_other_choice(steady_site):
    site, tasks = steady_site(rough_hours=range(10 * 24, 11 * 24)), make_tasks([4], [0])
    stormy, calm = (make_day(site, Farm(), tasks, day, "PF") for day in (10, 11))
    (waits,) = schedule(site, 10, stormy, solve_day(stormy)).itertuples()
    assert waits.reason == "Today has too few workable hours."
    assert np.isnan(waits.other_choice_usd)
    (starts,) = schedule(site, 11, calm, solve_day(calm)).itertuples()
    assert starts.reason.startswith("It has failed")
    # Today it is back after 9 hours. A wait loses today and tomorrow, and may stretch the wages.
    more_wages_usd = 4 * 250 * (calm.stretch[0, 0] - 1)
    assert starts.other_choice_usd == pytest.approx((48 - 9) * 300 + more_wages_usd)

"""The daily plan of STOCHOS against the same problem as a MILP in HiGHS."""

import time
import tracemalloc
from functools import partial

import numpy as np
import psutil
from harness import Goal, Growth, Race, best_time

from offing import maintenance
from offing.datasets import maintenance as records
from offing.datasets.cache import choose_data

DAYS = (35, 60, 100)
EXACT, RELAXED = "Maintenance plan by decomposition", "Maintenance plan by Lagrangian relaxation"


def solve_all(days):
    return [maintenance.solve_day(day) for day in days]


def consistent(ours, theirs):
    """Each side's bound must lie below the other's plan."""
    return theirs.bound_usd <= ours.cost_usd + 1 and ours.bound_usd <= theirs.cost_usd + 1


def race(problem, peer, days, build, gap, repeats, limit_s=None):
    """Run HiGHS to a gap. Building its model in Pyomo is not counted."""
    ours_s, ours = best_time(partial(solve_all, days), 7)
    models = [build(day) for day in days]
    solve = partial(maintenance.solve_milp, gap=gap, time_limit_s=limit_s)
    peer_s, theirs = best_time(lambda: list(map(solve, days, models)), repeats)
    ours_usd, peer_usd = (sum(plan.cost_usd for plan in plans) for plans in (ours, theirs))
    agreement = f"our optimal plans cost {ours_usd:,.0f} USD in all, and HiGHS's {peer_usd:,.0f}"
    agrees = all(map(consistent, ours, theirs))
    finished = not limit_s or all(
        plan.cost_usd - plan.bound_usd <= gap * (day.full_revenue_usd - plan.cost_usd) + 1
        for day, plan in zip(days, theirs, strict=True)
    )
    return Race(EXACT, problem, peer, ours_s, peer_s, 100, agreement, agrees, finished, not limit_s)


def duel(days, repeats):
    """Give HiGHS ten times our elapsed time on each day's compact MILP.

    Returns our slowest time and widest gap, whether our plans are better, and all that in words.
    """
    times_s, ours, theirs = [], [], []
    for day in days:
        began = time.monotonic()
        seconds, plan = best_time(partial(maintenance.solve_day, day), repeats)
        limit_s = 10 * (time.monotonic() - began) / repeats
        model = maintenance.compact_model(day)
        theirs.append(maintenance.solve_milp(day, model, time_limit_s=limit_s))
        times_s += seconds.repeats
        ours.append(plan)
    gap = max(plan.gap for plan in ours)
    ours_usd, peer_usd = (sum(plan.cost_usd for plan in plans) for plans in (ours, theirs))
    rival = f"reached {peer_usd:,.0f} USD, within {max(plan.gap for plan in theirs):.1%}"
    words = (
        f"{ours_usd:,.0f} USD, proven within {gap:.2%}, in {min(times_s):.1f} to "
        f"{max(times_s):.1f} s a plan. With ten times as long, HiGHS "
        f"{rival if np.isfinite(peer_usd) else 'did not always find a plan'}"
    )
    better = all(
        consistent(mine, other) and mine.cost_usd < other.cost_usd
        for mine, other in zip(ours, theirs, strict=True)
    )
    return max(times_s), gap, better, words


def peak_mb(function):
    """Return the memory that this process holds, plus the most that a call adds to it."""
    held = psutil.Process().memory_info().rss
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (held + peak) / 1e6


def run():
    data = choose_data("stochos", "auto")
    if data == "public":
        site = maintenance.make_site(records.load_stochos_record(), records.load_stochos_curve())
    else:
        site = maintenance.make_site(records.simulate_record(), records.reference_curve())
    rng = np.random.default_rng(0)
    five = maintenance.make_tasks([11, 5, 6, 4, 4], [6, 7, 15, 12, 22], [4, 8, 12, 16, 20])
    twenty = maintenance.make_tasks(rng.integers(3, 12, 20), rng.integers(2, 25, 20))
    hundred = maintenance.make_tasks(rng.integers(3, 12, 100), rng.integers(2, 60, 100))

    def mornings(tasks, scenarios=50, days=DAYS, **farm):
        given = site, maintenance.Farm(**farm), tasks
        return [maintenance.make_day(*given, day, scenarios=scenarios) for day in days]

    def growth(method, tasks, scenarios, days, repeats):
        times_s = (
            best_time(partial(solve_all, mornings(tasks, count, days)), repeats)[0]
            for count in (scenarios, 10 * scenarios)
        )
        problem = f"{len(tasks)} tasks, {scenarios} to {10 * scenarios} scenarios"
        return Growth(method, problem, "s", *times_s, target=12)

    farm = mornings(hundred, days=DAYS[-1:], crews=8)
    memory_mb = peak_mb(partial(solve_all, farm))  # before any peer has swollen the process
    growths = [
        growth(EXACT, five, 50, range(20, 200, 5), 5),
        growth(RELAXED, twenty, 20, DAYS[-1:], 1),
    ]
    rough = maintenance.Farm(wave_limit_m=0.6)
    rough_s, _ = best_time(partial(maintenance.run_experiments, site, rough, five, [15, 17, 19]), 1)

    # With 50 scenarios HiGHS does not finish within the time that the benchmarks can spare.
    small, problem = mornings(five, 10), f"three days of 5 tasks, 10 scenarios, {data} data"
    compact = "HiGHS, compact MILP, run to the end"
    full = "HiGHS, the authors' MILP, to their gap of 0.1% of profit"
    races = [
        race(problem, compact, small, maintenance.compact_model, 0, 3),
        race(problem, full, small, maintenance.full_model, 0.001, 1, limit_s=15),
    ]
    twenty_s, gap, ahead, twenty_words = duel(mornings(twenty), 3)
    hundred_s, _, better, hundred_words = duel(farm, 1)
    goals = [
        Goal(
            RELAXED,
            f"three days of 20 tasks, 50 scenarios, {data} data",
            "a proven gap under 1% in 2 s, and a better plan than HiGHS's",
            twenty_words,
            gap < 0.01 and twenty_s <= 2 and ahead,
        ),
        Goal(
            RELAXED,
            f"one day of 100 tasks, 8 crews, 50 scenarios, {data} data",
            "a better plan than HiGHS's, with its bound, in 30 s and 1 GB",
            f"{hundred_words}. Our process peaked at {memory_mb:,.0f} MB",
            better and hundred_s <= 30 and memory_mb <= 1000,
        ),
        Goal(
            "Rolling simulation of maintenance",
            f"three experiments of nine strategies at a wave limit of 0.6 m, {data} data",
            "5 s",
            f"{rough_s:.1f} s",
            rough_s <= 5,
        ),
    ]
    return [*races, *goals, *growths]

from itertools import product

import numpy as np
import pytest

from offing.errors import InputError
from offing.maintenance import HostDay, host_model, solve_host
from offing.solvers import solve


def random_host_day(seed, count=4, days=4):
    rng = np.random.default_rng(seed)
    costs = rng.uniform(1000, 9000, (2 + days, count))
    costs[rng.random(costs.shape) < 0.25] = np.inf
    return HostDay(costs[:2], costs[2:], rng.uniform(0, 5000), int(rng.integers(1, 4)))


@pytest.mark.parametrize("seed", range(8))
def test_the_recursion_agrees_with_enumeration_and_both_solvers(seed):
    day = random_host_day(seed)
    by_day = np.vstack([day.today_usd.min(axis=0), day.later_usd])
    cost, dates = min(
        (by_day[dates, range(4)].sum() + day.vessel_usd * len(set(dates)), dates)
        for dates in product(range(5), repeat=4)
        if np.bincount(dates).max() <= day.crews
    )
    plan = solve_host(day)
    assert plan.cost_usd == pytest.approx(cost)
    assert plan.today.tolist() == [date == 0 for date in dates]
    assert plan.tomorrow.tolist() == [date == 1 for date in dates]
    assert solve(host_model(day), ("highs", "glpk")[seed % 2]).objective == pytest.approx(cost)


def test_more_tasks_than_slots_give_no_plan():
    plan = solve_host(HostDay(np.ones((1, 3)), np.ones((1, 3)), 1, crews=1))
    assert plan.cost_usd == np.inf
    assert not plan.today.any()


@pytest.mark.parametrize(
    "later", [np.ones((2, 3)), np.full((2, 2), np.nan), -np.inf * np.ones((1, 2))]
)
def test_bad_costs_are_refused(later):
    with pytest.raises(InputError, match="later_usd"):
        HostDay(np.ones((1, 2)), later, 1)

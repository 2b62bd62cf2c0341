"""Plans for large farms, with a proven gap, by Lagrangian relaxation.

Put a price on finishing each task in each scenario, and drop the rule that it is done exactly
once. Each day then picks its own tasks, which is a knapsack problem, and the total is a lower
bound on the optimum at any prices. Prices that raise the bound also point to good plans.
"""

import time
from dataclasses import dataclass

import numpy as np

from offing.errors import InputError
from offing.maintenance.checks import whole_numbers
from offing.maintenance.day import NOT_TODAY, Costs, Day, Plan, choice_costs, later_overtime_usd
from offing.maintenance.decomposition import best_hours

UNPLACED_USD = 1e11  # dearer than any real choice, and still cheaper than a forbidden one
FORBIDDEN_USD = 1e13


@dataclass(frozen=True, eq=False)
class _Relaxed:
    bound_usd: float
    task_usd: np.ndarray  # the prices behind that bound, by task and scenario
    started: np.ndarray  # by round and task
    picked: list[np.ndarray]  # for each of the last rounds, by later day, task and scenario


def solve_by_relaxation(day: Day, rounds: int = 400, time_limit_s: float = np.inf) -> Plan:
    """Return a good plan for any number of tasks, and a lower bound on the optimum.

    Parameters
    ----------
    day : Day
        The problem.
    rounds : int
        How often the prices are adjusted. The effort spent on plans grows in proportion.
    time_limit_s : float
        Elapsed seconds after which to return the best plan so far; the search for a first plan
        is not cut short. Below the limit, the result does not depend on the clock.
    """
    rounds = int(whole_numbers("rounds", rounds, (), 1))
    if not time_limit_s >= 0:
        raise InputError(f"time_limit_s must be 0 or more, not {time_limit_s}.")
    began = time.monotonic()
    costs = choice_costs(day)
    relaxed = _raise_bound(day, costs, rounds, began + time_limit_s / 2)
    attempts: list[tuple] = []
    for bound_usd, start_hour, today_usd, backlog_h in _candidates(day, costs, relaxed):
        best_usd = min((usd + later.mean() for usd, later, *_ in attempts), default=np.inf)
        spent = len(attempts) > rounds // 50 or time.monotonic() > began + time_limit_s
        if bound_usd >= best_usd or (spent and np.isfinite(best_usd)):
            break
        later_usd = _spread(day, costs, start_hour == NOT_TODAY, backlog_h, relaxed.picked[-1])
        attempts.append((today_usd, later_usd, start_hour, backlog_h))
    attempts.sort(key=lambda attempt: attempt[0] + np.minimum(attempt[1], UNPLACED_USD).mean())
    best = Plan(np.full(len(day.tasks), NOT_TODAY), np.inf, relaxed.bound_usd)
    for today_usd, later_usd, start_hour, backlog_h in attempts[: 1 + rounds // 200]:
        for picked in relaxed.picked[:-1]:
            if time.monotonic() < began + time_limit_s:
                again_usd = _spread(day, costs, start_hour == NOT_TODAY, backlog_h, picked)
                later_usd = np.minimum(later_usd, again_usd)
        if today_usd + later_usd.mean() < best.cost_usd:
            best = Plan(start_hour, float(today_usd + later_usd.mean()), relaxed.bound_usd)
    return best


def _raise_bound(day: Day, costs: Costs, rounds: int, deadline: float) -> _Relaxed:
    """Climb by subgradients, with momentum and a shrinking step.

    Today's crew hours, its crews in each hour and tomorrow's backlog are priced as well.
    """
    farm, tasks, count = day.farm, np.arange(len(day.tasks)), day.stretch.shape[1]
    load_usd, backlog_usd = _load_usd(day, 0), _backlog_usd(day)
    cheapest = costs.later_usd.min(axis=0)
    cheapest = np.where(np.isfinite(cheapest), cheapest, costs.start_usd.min(axis=0)[:, None])
    cheapest = np.minimum(cheapest, UNPLACED_USD)
    task = np.where(day.must_start[:, None], 0, cheapest + farm.vessel_usd / 2)
    later_usd = np.where(day.must_start[:, None], np.inf, costs.later_usd)
    hour, crew, backlog = np.zeros(count), np.zeros(costs.busy.shape[2:]), np.zeros(count)
    prices = [task, hour, crew, backlog]
    drift = [np.zeros_like(price) for price in prices]
    per_hour = 1 / day.tasks.repair_h.mean() ** 2
    busy = costs.busy.reshape(*costs.start_usd.shape, -1).astype(float)
    crew_h, backlog_h = costs.crew_h.astype(float), costs.backlog_h.astype(float)
    carried = np.arange(len(backlog_usd))[:, None, None]

    best_usd, best_task, history = -np.inf, task.copy(), []
    picks: list[np.ndarray] = []
    for done, step in enumerate(np.geomspace(0.7, 0.002, rounds) * cheapest.mean()):
        net = costs.start_usd + (crew_h @ hour + backlog_h @ backlog + busy @ crew.ravel()) / count
        slot, net = net.argmin(axis=0), net.min(axis=0) - task.mean(axis=1)
        started = day.must_start | (day.may_start & (net < 0))
        overtime_h = farm.overtime_cap_h * (hour > farm.overtime_usd_h)
        worth = hour * (farm.regular_h + overtime_h) - farm.overtime_usd_h * overtime_h
        today_usd = farm.vessel_usd + net[started].sum()
        today_usd -= (worth + farm.crews * crew.sum(axis=0)).mean()
        sails = bool(day.must_start.any() or today_usd < 0)
        started &= sails

        by_load, taken = _knapsack(later_usd - task, day.tasks.repair_h, len(load_usd))
        with_backlog = backlog_usd - carried * backlog
        total = by_load + load_usd
        total[:, 0] = by_load[:, 0] + with_backlog.min(axis=0)
        load = total.argmin(axis=0)
        accepted_h = with_backlog[:, load[0], np.arange(count)].argmin(axis=0)
        picked = _unpack(taken, day.tasks.repair_h, load)
        bound_usd = sails * today_usd + (task.sum() + total.min(axis=0).sum()) / count
        if bound_usd > best_usd:
            best_usd, best_task = bound_usd, task.copy()
        history.append(started)
        if (rounds - 1 - done) % 10 == 0 or not picks:
            picks = [*picks[-(1 + rounds // 50) :], picked]
        if time.monotonic() > deadline:
            break

        chosen = slot[started], tasks[started]
        excess = (
            1 - started[:, None] - picked.sum(axis=0),
            per_hour * (crew_h[chosen].sum(axis=0) - sails * (farm.regular_h + overtime_h)),
            0.2 * (costs.busy[chosen].sum(axis=0) - sails * farm.crews),
            per_hour * (backlog_h[chosen].sum(axis=0) - accepted_h),
        )
        for price, mean, latest in zip(prices, drift, excess, strict=True):
            mean += 0.3 * (latest - mean)
            price += step * mean
        # The bound holds only while no price exceeds the penalty that it stands for.
        hour.clip(0, farm.penalty_usd, out=hour)
        backlog.clip(0, None, out=backlog)
        crew.clip(0, None, out=crew)
        crew *= np.minimum(1, farm.penalty_usd / np.maximum(crew.sum(axis=0), 1e-9))
    return _Relaxed(float(best_usd), best_task, np.array(history), picks)


def _load_usd(day: Day, backlog_h: np.ndarray | int) -> np.ndarray:
    """Vessel and overtime by hours of repair, later day and scenario, given tomorrow's backlog."""
    load_h = np.arange(min(day.farm.capacity_h, day.tasks.repair_h.sum()) + 1)[:, None, None]
    crew_h = load_h * day.stretch
    crew_h[:, 0] += backlog_h
    return (load_h > 0) * day.farm.vessel_usd + later_overtime_usd(day.farm, crew_h)


def _backlog_usd(day: Day) -> np.ndarray:
    """Tomorrow's vessel and overtime, by hours of backlog, hours of repair and scenario."""
    return np.array([_load_usd(day, hours)[:, 0] for hours in range(day.farm.capacity_h + 2)])


def _knapsack(net_usd: np.ndarray, repair_h: np.ndarray, size: int) -> tuple[np.ndarray, ...]:
    """Find the cheapest set with each total of repair hours, on every day of every scenario."""
    best = np.full((size, *net_usd[:, 0].shape), np.inf)
    best[0] = 0
    taken = np.zeros((len(repair_h), *best.shape), bool)
    for task, hours in enumerate(repair_h):
        with_task = best[:-hours] + net_usd[:, task]
        np.less(with_task, best[hours:], out=taken[task, hours:])
        np.minimum(with_task, best[hours:], out=best[hours:])
    return best, taken


def _unpack(taken: np.ndarray, repair_h: np.ndarray, load_h: np.ndarray) -> np.ndarray:
    """Trace the knapsacks back: which tasks make up each load, by day, task and scenario."""
    at = load_h.ravel() * load_h.size + np.arange(load_h.size)
    picked = np.zeros((len(repair_h), load_h.size), bool)
    for task in reversed(range(len(repair_h))):
        picked[task] = taken[task].take(at)
        at -= picked[task] * (repair_h[task] * load_h.size)
    return picked.reshape(-1, *load_h.shape).swapaxes(0, 1)


def _candidates(day: Day, costs: Costs, relaxed: _Relaxed) -> list[tuple]:
    """Give hours to the sets that the relaxation started most often; rank them by their bounds."""
    recent = relaxed.started[len(relaxed.started) // 2 :]
    share = recent.mean(axis=0)
    sets, times = np.unique(recent, axis=0, return_counts=True)
    common = sets[np.argsort(-times, kind="stable")[: len(recent) // 20]]
    rank = np.argsort(np.argsort(-share, kind="stable"))
    leading = rank < np.arange(1, np.count_nonzero(share) + 1)[:, None]
    most_h = 2 * day.farm.capacity_h + day.tasks.repair_h @ share
    leading = leading[leading @ day.tasks.repair_h <= most_h]

    load_usd, scenario = _load_usd(day, 0), np.arange(day.stretch.shape[1])
    by_load, _ = _knapsack(costs.later_usd - relaxed.task_usd, day.tasks.repair_h, len(load_usd))
    days_usd = (by_load[:, 0] + _backlog_usd(day)).min(axis=1)
    days_usd += (by_load + load_usd)[:, 1:].min(axis=0).sum(axis=0)
    found = []
    for started in np.unique(np.vstack([day.must_start, common, leading]) | day.must_start, axis=0):
        future_usd = days_usd + relaxed.task_usd[~started].sum(axis=0)
        bound_usd, start_hour = future_usd[0].mean(), np.full(len(started), NOT_TODAY)
        if started.any():
            bound_usd, start_hour = best_hours(day, costs, started, future_usd, np.inf, exact=False)
        if np.isfinite(bound_usd):
            slots = start_hour[started] - day.farm.first_light_h
            backlog_h = costs.backlog_h[slots, started].sum(axis=0)
            today_usd = bound_usd - future_usd[backlog_h, scenario].mean()
            found.append((bound_usd, start_hour, today_usd, backlog_h))
    return sorted(found, key=lambda candidate: candidate[0])


def _spread(
    day: Day, costs: Costs, left: np.ndarray, backlog_h: np.ndarray, picked: np.ndarray
) -> np.ndarray:
    """Give each task that is left one day, and return the cost in each scenario.

    From the days that the relaxation picked, move a task, swap two tasks or swap two days' work
    while that saves money. An extra, very dear day holds the tasks that have no place yet.
    """
    size, days = day.tasks.repair_h[left], len(day.stretch)
    task_usd = np.minimum(costs.later_usd[:, left].T, FORBIDDEN_USD)  # scenario, task, day
    task_usd = np.dstack([task_usd, np.broadcast_to(UNPLACED_USD + 1e9 * size, task_usd.shape[:2])])
    load_usd = np.minimum(_load_usd(day, backlog_h).T, FORBIDDEN_USD)  # scenario, day, hours
    load_usd = np.pad(load_usd, ((0, 0), (0, 0), (0, 1)), constant_values=FORBIDDEN_USD)
    load_usd = np.pad(load_usd, ((0, 0), (0, 1), (0, 0)))
    every_day, top_h = np.arange(days + 1), load_usd.shape[2] - 1

    def price(scenario: np.ndarray, on: np.ndarray, hours: np.ndarray) -> np.ndarray:
        return load_usd.take((scenario * (days + 1) + on) * (top_h + 1) + np.minimum(hours, top_h))

    allowed = np.dstack([picked[:, left].T, np.ones(task_usd.shape[:2], bool)])
    allowed[:, :, 0] &= backlog_h[:, None] == 0
    when = np.where(allowed, task_usd, np.inf).argmin(axis=2)
    total_usd = np.zeros(len(when))
    active = np.arange(len(when))
    while len(active):
        s, row, on = active[:, None, None], np.arange(len(active))[:, None], when[active]
        member = (on[:, :, None] == every_day).astype(float)
        load = (size @ member).astype(int)
        mine = task_usd[active]
        own, now = (mine * member).sum(axis=2), price(active[:, None], every_day, load)
        total_usd[active] = own.sum(axis=1) + now.sum(axis=1)
        if not len(size):
            break
        without = (load[row, on] - size)[:, :, None]
        leaving = (own + now[row, on])[:, :, None]
        move = mine + price(s, every_day, load[:, None] + size[:, None]) - now[:, None]
        move += price(s, on[:, :, None], without) - leaving + FORBIDDEN_USD * member
        swap = np.take_along_axis(mine, on[:, None], axis=2) - leaving
        swap += price(s, on[:, :, None], without + size)
        swap = np.where(on[:, :, None] == on[:, None], 0, swap + swap.swapaxes(1, 2))
        shift = member.swapaxes(1, 2) @ mine + price(s, every_day, load[:, :, None])
        shift -= shift.diagonal(axis1=1, axis2=2)[:, :, None].copy()
        changes = [move, swap, shift + shift.swapaxes(1, 2)]
        gains = np.array([change.min(axis=(1, 2)) for change in changes])
        improving = gains.min(axis=0) < -0.1
        for at in np.flatnonzero(improving):
            kind, days_of = gains[:, at].argmin(), when[active[at]]
            a, b = divmod(changes[kind][at].argmin(), changes[kind].shape[2])
            if kind == 0:
                days_of[a] = b
            elif kind == 1:
                days_of[[a, b]] = days_of[[b, a]]
            else:
                days_of[on[at] == a], days_of[on[at] == b] = b, a
        active = active[improving]
    return np.where(total_usd < UNPLACED_USD, total_usd, np.inf)

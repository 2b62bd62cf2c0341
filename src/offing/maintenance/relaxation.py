"""Plans for large farms, with a proven gap, by Lagrangian relaxation.

Put a price on finishing each task in each scenario, and drop the rule that it is done exactly
once. Each day then picks its own tasks, which is a knapsack problem, and the total is a lower
bound on the optimum at any prices. Prices that raise the bound also point to good plans. The few
sets of starts that look best for today then get prices of their own, which raise it further.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from offing.errors import InputError
from offing.maintenance.checks import whole_numbers
from offing.maintenance.day import NOT_TODAY, Costs, Day, Plan, choice_costs, later_overtime_usd
from offing.maintenance.decomposition import best_hours, today_bound_usd

UNPLACED_USD = 1e11  # dearer than any real choice, and still cheaper than a forbidden one
FORBIDDEN_USD = 1e13
GOOD_GAP = 0.0075  # above this, the likeliest set of starts gets up to three times the search
MOST_PROVEN_STARTS = 6  # the exact search of start hours is too slow for more


@dataclass(frozen=True, eq=False)
class _Relaxed:
    """The highest bound found, what lies behind it, and the choices made on the way."""

    bound_usd: float
    prices: list[np.ndarray]  # the first is by task and scenario
    base_usd: float  # a plan that sails today costs at least this, plus its starts' ``net_usd``
    net_usd: np.ndarray
    days_usd: np.ndarray  # the later days less the tasks' prices, by backlog and scenario
    started: np.ndarray  # by round and task
    picked: list[np.ndarray]  # for some of the last rounds, by later day, task and scenario


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A set of starts with hours, and a bound on any plan with that set."""

    bound_usd: float
    exact: bool  # if not, the hours were searched in part, and the bound is only an estimate
    start_hour: np.ndarray
    today_usd: float
    backlog_h: np.ndarray
    picked: list[np.ndarray]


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
    steps = np.geomspace(0.7, 0.002, rounds)
    relaxed = _raise_bound(day, costs, steps, began + time_limit_s / 2)
    candidates, others_usd = _candidates(day, costs, relaxed, began + time_limit_s * 0.6)
    deadline, least_usd = began + time_limit_s * 0.7, np.inf
    for at, candidate in enumerate(candidates[: 1 + rounds // 60]):
        if candidate.bound_usd < least_usd and time.monotonic() < deadline:
            candidates[at] = _refine(day, costs, relaxed, candidate, deadline)
            least_usd = min(least_usd, candidates[at].bound_usd)
    bound_usd = min([others_usd, *(each.bound_usd for each in candidates if each.exact)])
    best = Plan(np.full(len(day.tasks), NOT_TODAY), np.inf, max(bound_usd, relaxed.bound_usd))
    for tried, candidate in enumerate(sorted(candidates, key=lambda each: each.bound_usd)):
        spent = tried > 1 + rounds // 800 or time.monotonic() > began + time_limit_s * 0.9
        if candidate.bound_usd >= best.cost_usd or (spent and best.found):
            break
        left, later_usd, usual = (
            candidate.start_hour == NOT_TODAY,
            np.array(np.inf),
            2 + rounds // 40,
        )
        picks = [*candidate.picked[::-1][:usual], *relaxed.picked[-2::-1][: 2 * usual]]
        for done, picked in enumerate(picks, 1):
            later_usd = np.minimum(
                later_usd, _spread(day, costs, left, candidate.backlog_h, picked)
            )
            cost_usd = float(candidate.today_usd + later_usd.mean())
            enough = done >= usual and (tried or cost_usd * (1 - GOOD_GAP) <= best.bound_usd)
            if enough or spent or time.monotonic() > began + time_limit_s * 0.9:
                break
        if cost_usd < best.cost_usd:
            best = Plan(candidate.start_hour, cost_usd, best.bound_usd)
    return best


def _raise_bound(
    day: Day, costs: Costs, steps: np.ndarray, deadline: float, earlier: _Relaxed | None = None
) -> _Relaxed:
    """Climb by subgradients, with momentum and shrinking steps, from any ``earlier`` prices.

    Today's crew hours, its crews in each hour and tomorrow's backlog are priced as well.
    """
    farm, tasks, count = day.farm, np.arange(len(day.tasks)), day.stretch.shape[1]
    load_usd, backlog_usd = _load_usd(day, 0), _backlog_usd(day)
    cheapest = costs.later_usd.min(axis=0)
    cheapest = np.where(np.isfinite(cheapest), cheapest, costs.start_usd.min(axis=0)[:, None])
    cheapest = np.minimum(cheapest, UNPLACED_USD)
    later_usd = np.where(day.must_start[:, None], np.inf, costs.later_usd)
    zeros = np.zeros(count), np.zeros(costs.busy.shape[2:]), np.zeros(count)
    first = earlier.prices if earlier else [cheapest + farm.vessel_usd / 2, *zeros]
    task, hour, crew, backlog = prices = [price.copy() for price in first]
    task[day.must_start] = 0
    drift = [np.zeros_like(price) for price in prices]
    per_hour = 1 / day.tasks.repair_h.mean() ** 2
    busy = costs.busy.reshape(*costs.start_usd.shape, -1).astype(float)
    crew_h, backlog_h = costs.crew_h.astype(float), costs.backlog_h.astype(float)
    carried = np.arange(len(backlog_usd))[:, None, None]

    best: tuple = (-np.inf,)
    history, picks = [], list[np.ndarray]()
    for done, step in enumerate(steps * cheapest.mean()):
        net = costs.start_usd + (crew_h @ hour + backlog_h @ backlog + busy @ crew.ravel()) / count
        slot, net = net.argmin(axis=0), net.min(axis=0) - task.mean(axis=1)
        started = day.must_start | (day.may_start & (net < 0))
        overtime_h = farm.overtime_cap_h * (hour > farm.overtime_usd_h)
        worth = hour * (farm.regular_h + overtime_h) - farm.overtime_usd_h * overtime_h
        sailing_usd = farm.vessel_usd - (worth + farm.crews * crew.sum(axis=0)).mean()
        today_usd = sailing_usd + net[started].sum()
        sails = bool(day.must_start.any() or today_usd < 0)
        started &= sails

        by_load, taken = _knapsack(later_usd - task, day.tasks.repair_h, len(load_usd))
        with_backlog = backlog_usd - carried * backlog
        total = by_load + load_usd
        total[:, 0] = by_load[:, 0] + with_backlog.min(axis=0)
        load = total.argmin(axis=0)
        accepted_h = with_backlog[:, load[0], np.arange(count)].argmin(axis=0)
        picked = _unpack(taken, day.tasks.repair_h, load)
        rest_usd = (task.sum() + total.min(axis=0).sum()) / count
        if (bound_usd := rest_usd + (today_usd if sails else 0)) > best[0] or not done:
            best = bound_usd, [x.copy() for x in prices], rest_usd + sailing_usd, net, by_load
        history.append(started)
        if (len(steps) - 1 - done) % 6 == 0 or not picks:
            picks = [*picks[-30:], picked]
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
    bound_usd, prices, base_usd, net, by_load = best
    days_usd = (by_load[:, 0] + backlog_usd).min(axis=1)
    days_usd += (by_load + load_usd)[:, 1:].min(axis=0).sum(axis=0)
    return _Relaxed(float(bound_usd), prices, base_usd, net, days_usd, np.array(history), picks)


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


def _candidates(
    day: Day, costs: Costs, relaxed: _Relaxed, deadline: float
) -> tuple[list[_Candidate], float]:
    """Return promising sets of starts, best first, and a bound on every set not placed exactly."""
    found: dict[bytes, _Candidate] = {}
    for started in _frequent_sets(day, relaxed):
        if candidate := _place(day, costs, relaxed, started, np.inf, not started.any()):
            found[started.tobytes()] = candidate
    rounds = len(relaxed.started)
    sets, set_usd, others_usd = _cheapest_sets(day, relaxed, 5 * rounds)
    later_usd = relaxed.days_usd[0].mean() + ~sets @ relaxed.prices[0].mean(axis=1)
    set_usd = np.maximum(set_usd, today_bound_usd(day, costs, sets) + later_usd)
    for tried, at in enumerate(np.argsort(set_usd, kind="stable")):
        leaders_usd = sorted(each.bound_usd for each in found.values())
        others_usd = min([others_usd, *leaders_usd[1 + rounds // 60 :]])
        spent = tried > rounds // 4 or time.monotonic() > deadline
        if spent or set_usd[at] >= others_usd or sets[at].sum() > MOST_PROVEN_STARTS:
            others_usd = min(others_usd, set_usd[at])
            break
        if candidate := _place(day, costs, relaxed, sets[at], others_usd, True):
            found[sets[at].tobytes()] = candidate
    return sorted(found.values(), key=lambda each: each.bound_usd), float(others_usd)


def _place(
    day: Day, costs: Costs, relaxed: _Relaxed, started: np.ndarray, to_beat_usd: float, exact: bool
) -> _Candidate | None:
    """Give a set of starts its best hours at some prices, if any beat ``to_beat_usd``."""
    future_usd = relaxed.days_usd + relaxed.prices[0][~started].sum(axis=0)
    bound_usd, start_hour = future_usd[0].mean(), np.full(len(started), NOT_TODAY)
    if started.any():
        bound_usd, start_hour = best_hours(day, costs, started, future_usd, to_beat_usd, exact)
    if not bound_usd < to_beat_usd:
        return None
    backlog_h = costs.backlog_h[start_hour[started] - day.farm.first_light_h, started].sum(axis=0)
    today_usd = bound_usd - future_usd[backlog_h, np.arange(len(backlog_h))].mean()
    return _Candidate(float(bound_usd), exact, start_hour, today_usd, backlog_h, relaxed.picked)


def _refine(
    day: Day, costs: Costs, relaxed: _Relaxed, candidate: _Candidate, deadline: float
) -> _Candidate:
    """Adjust the prices to one set of starts, and place it again."""
    started = candidate.start_hour != NOT_TODAY
    fixed = replace(day, may_start=started, must_start=started)
    steps = np.geomspace(0.08, 0.002, 1 + len(relaxed.started) // 5)
    own = _raise_bound(fixed, costs, steps, deadline, relaxed)
    again = _place(day, costs, own, started, np.inf, candidate.exact) or candidate
    return replace(again, bound_usd=max(again.bound_usd, candidate.bound_usd))


def _frequent_sets(day: Day, relaxed: _Relaxed) -> np.ndarray:
    """Return the least set of starts allowed, and those that the relaxation chose most often."""
    recent = relaxed.started[len(relaxed.started) // 2 :]
    share = recent.mean(axis=0)
    sets, times = np.unique(recent, axis=0, return_counts=True)
    common = sets[np.argsort(-times, kind="stable")[: len(recent) // 20]]
    rank = np.argsort(np.argsort(-share, kind="stable"))
    leading = rank < np.arange(1, np.count_nonzero(share) + 1)[:, None]
    most_h = 2 * day.farm.capacity_h + day.tasks.repair_h @ share
    leading = leading[leading @ day.tasks.repair_h <= most_h]
    return np.unique(np.vstack([day.must_start, common, leading]) | day.must_start, axis=0)


def _cheapest_sets(day: Day, relaxed: _Relaxed, most: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the ``most`` sets of starts with the lowest bounds, those, and a bound on the rest."""
    free = day.may_start & ~day.must_start & np.isfinite(relaxed.net_usd)
    sets = (day.must_start | (free & (relaxed.net_usd < 0)))[None]
    set_usd, others_usd = np.array([relaxed.base_usd + relaxed.net_usd[sets[0]].sum()]), np.inf
    for task in np.flatnonzero(free):  # reversing a task's choice can only raise the bound
        sets = np.vstack([sets, sets ^ (np.arange(len(free)) == task)])
        set_usd = np.concatenate([set_usd, set_usd + abs(relaxed.net_usd[task])])
        order = np.argsort(set_usd, kind="stable")
        others_usd = set_usd[order[most:]].min(initial=others_usd)
        sets, set_usd = sets[order[:most]], set_usd[order[:most]]
    sails = sets.any(axis=1)
    return sets[sails], set_usd[sails], others_usd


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

    sizes = np.unique(size)
    of_size = np.tile(size[:, None] == sizes, (len(task_usd), 1, 1))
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
        elsewhere = mine + FORBIDDEN_USD * member - (own + now[row, on])[:, :, None]
        move = elsewhere + price(s, every_day, load[:, None] + size[:, None]) - now[:, None]
        move += price(s, on[:, :, None], without)
        # Half of a swap depends only on the other task's day and size, which a product picks out.
        half = np.dstack([elsewhere, price(s, on[:, :, None], without + sizes)])
        swap = half @ np.dstack([member, of_size[: len(active)]]).swapaxes(1, 2)
        shift = member.swapaxes(1, 2) @ mine + price(s, every_day, load[:, :, None])
        shift -= shift.diagonal(axis1=1, axis2=2)[:, :, None].copy()
        changes = move, swap + swap.swapaxes(1, 2), shift + shift.swapaxes(1, 2)
        partner = np.hstack([change.argmin(axis=2) for change in changes])
        gain = np.hstack([change.min(axis=2) for change in changes])
        improving = gain.min(axis=1) < -0.1
        for at in np.flatnonzero(improving):
            large = gain[at] < min(-0.1, gain[at].min() / 3)  # small gains would take their room
            best_first = np.argsort(gain[at], kind="stable")[: np.count_nonzero(large)]
            when[active[at]] = _changed(on[at].tolist(), best_first, partner[at, best_first])
        active = active[improving]
    return np.where(total_usd < UNPLACED_USD, total_usd, np.inf)


def _changed(days: list[int], changes: np.ndarray, partners: np.ndarray) -> list[int]:
    """Return each task's day after some changes, leaving out any that touches a changed day.

    The changes are numbered: a move for each task, a swap for each task, then a swap for each day.
    """
    count, after, touched = len(days), days.copy(), set[int]()
    for change, partner in zip(changes.tolist(), partners.tolist(), strict=True):
        kind, task = divmod(change, count)
        here = days[task] if kind < 2 else change - 2 * count
        there = days[partner] if kind == 1 else partner
        if here in touched or there in touched:
            continue
        touched |= {here, there}
        if kind == 0:
            after[task] = there
        elif kind == 1:
            after[task], after[partner] = there, here
        else:
            after = [here + there - day if day in (here, there) else day for day in after]
    return after

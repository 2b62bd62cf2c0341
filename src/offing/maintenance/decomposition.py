"""The exact optimum of the daily MILP, by recursion over sets of tasks and a search of hours."""

from functools import cache

import numpy as np

from offing.errors import InputError
from offing.maintenance.day import (
    NOT_TODAY,
    Costs,
    Day,
    Plan,
    choice_costs,
    later_overtime_usd,
    overtime_usd,
)

MOST_TASKS = 10
BATCH = 32
TIE_USD = 1e-6
TIE_DIGITS = 7  # equal plans keep their order, whatever the last bits of their sums


def solve_by_decomposition(day: Day) -> Plan:
    """Return an optimal plan. The work grows as :math:`3^n`, so this suits about five tasks."""
    count = len(day.tasks)
    if count > MOST_TASKS:
        raise InputError(
            f"The decomposition takes at most {MOST_TASKS} tasks, not {count}. Use solve_day."
        )
    farm, costs = day.farm, choice_costs(day)
    member, whole, part, first = subsets(count)
    hours = member @ day.later_mission_h
    before_overtime = member @ np.minimum(costs.later_usd, 1e30)  # since 0 × ∞ is undefined
    before_overtime[before_overtime >= 1e30] = np.inf
    before_overtime[:, 1:] += farm.vessel_usd
    day_usd = before_overtime + later_overtime_usd(farm, hours)
    from_day_two = cheapest_cover(day_usd[1:], count)
    from_day_one = np.minimum.reduceat(day_usd[0, part] + from_day_two[whole ^ part], first)

    # Set k is started today, and its complement, in row -1 - k, is left for later.
    bound = today_bound_usd(day, costs, member)
    bound[0] = 0  # no start, no vessel
    bound += from_day_one.mean(axis=1)[::-1]
    bound[(member @ ~day.may_start > 0) | ((1 - member) @ day.must_start > 0)] = np.inf

    best_usd, start_hour = bound[0], np.full(count, NOT_TODAY)
    backlog_h = np.arange(farm.capacity_h + 2)[:, None, None]
    for today in np.argsort(bound.round(TIE_DIGITS), kind="stable"):
        if bound[today] >= best_usd - TIE_USD:
            break
        left = len(member) - 1 - today
        tomorrow = part[whole == left]
        rest = before_overtime[0, tomorrow] + from_day_two[left ^ tomorrow]
        future_usd = (rest + later_overtime_usd(farm, hours[0, tomorrow] + backlog_h)).min(axis=1)
        cost_usd, found = best_hours(day, costs, member[today] > 0, future_usd, best_usd)
        if cost_usd < best_usd:
            best_usd, start_hour = cost_usd, found
    return Plan(start_hour, float(best_usd), float(best_usd))


def cheapest_cover(day_usd: np.ndarray, count: int) -> np.ndarray:
    """Return the least cost of spreading each set of tasks over some days, in each scenario.

    ``day_usd`` is the cost of doing a set on one day, by day, set and scenario. A set is an
    integer whose bits mark its tasks, so ``whole ^ part`` is what remains of ``whole``.
    """
    day_usd = np.asarray(day_usd, float)
    if day_usd.ndim < 2 or day_usd.shape[1] != 2**count or not (day_usd > -np.inf).all():
        raise InputError(
            f"day_usd needs a cost, or +inf, for each day and each of the {2**count} sets of "
            f"{count} tasks. Check its shape, {day_usd.shape}, and remove any NaN."
        )
    # Merge neighbouring days in pairs, then the pairs in pairs: few steps, each on a wide array.
    nothing = np.full((2**count, 1, *day_usd.shape[2:]), np.inf)
    nothing[0] = 0  # after the last day, nothing may be left
    value = day_usd.swapaxes(0, 1) if len(day_usd) else nothing
    while (spans := value.shape[1]) > 1:
        half = spans // 2
        one, other = value[:, :half].copy(), value[:, half : 2 * half].copy()
        value = value[:, half:].copy()  # an odd one out waits for the next round
        for whole, part in _splits(count):
            value[whole, :half] = (one.take(part, 0) + other.take(whole ^ part, 0)).min(axis=0)
    return value[:, 0]


def best_hours(
    day: Day,
    costs: Costs,
    started: np.ndarray,
    future_usd: np.ndarray,
    to_beat_usd: float,
    exact: bool = True,
) -> tuple[float, np.ndarray]:
    """Find start hours for a set of tasks by branch and bound, placing the longest task first.

    ``future_usd`` is the cost of the later days, by hours of backlog and scenario. The result is
    the total cost and each task's hour, or ``to_beat_usd`` if nothing is cheaper. Unless
    ``exact``, only the most promising batch of each level is followed.
    """
    farm, count = day.farm, future_usd.shape[1]
    scenario, share = np.arange(count), np.full(count, 1 / count)
    order = np.flatnonzero(started)
    order = order[np.argsort(-day.tasks.repair_h[order], kind="stable")]
    priced, offset = _priced_starts(day, costs)
    least, least_future_usd = priced.min(axis=1), future_usd[0] @ share
    best_usd, start_hour = to_beat_usd, np.full(len(started), NOT_TODAY)
    # A plan's hours of work are bits, so that "at least n crews are out" is a mask for each n.
    choices = np.arange(len(farm.start_hours))
    work = ((1 << costs.crew_h) - 1 << choices[:, None, None]).astype(np.int32)
    surcharge_usd = overtime_usd(farm, np.arange(24 * len(order) + 1))
    waiting = [(np.zeros((1, 0), int), -np.inf)]
    while waiting:
        slots, bound = waiting.pop()
        if bound >= best_usd - TIE_USD:
            continue
        placed, unplaced = order[: slots.shape[1] + 1], order[slots.shape[1] + 1 :]
        others = priced[:, slots, placed[:-1]].sum(axis=2).T + least[:, unplaced].sum(axis=1)
        today_usd = ((others + offset).T[:, :, None] + priced[:, None, :, placed[-1]]).max(axis=0)
        parent, slot = np.nonzero(today_usd + least_future_usd < best_usd - TIE_USD)
        if not len(parent):
            continue
        # Neither the backlog nor the peak of crews can fall as more tasks are placed.
        backlog_h = costs.backlog_h[slots, placed[:-1]].sum(axis=1).take(parent, 0)
        backlog_h += costs.backlog_h[:, placed[-1]].take(slot, 0)
        cells = np.minimum(backlog_h, len(future_usd) - 1) * count + scenario
        today_usd, rest_usd = today_usd[parent, slot], future_usd.take(cells) @ share
        slots = np.column_stack([slots[parent], slot])
        kept = today_usd + rest_usd < best_usd - TIE_USD
        if len(placed) > farm.crews and kept.any():
            excess = _crews_beyond(work[slots[kept].T, placed[:, None]], farm.crews)
            rest_usd[kept] += farm.penalty_usd * (excess @ share)
        bounds = (today_usd + rest_usd).round(TIE_DIGITS)
        ranked = np.argsort(bounds, kind="stable")[: np.count_nonzero(bounds < best_usd - TIE_USD)]
        if len(unplaced):
            heads = range(0, len(ranked), BATCH)[: None if exact else 1]
            waiting += [(slots[ranked[at : at + BATCH]], bounds[ranked[at]]) for at in heads[::-1]]
        elif len(ranked):
            slots = slots[ranked]
            total_usd = farm.vessel_usd + costs.start_usd[slots, order].sum(axis=1)
            paid_h = costs.crew_h[slots.T, order[:, None]].sum(axis=0)
            total_usd += surcharge_usd.take(paid_h) @ share + rest_usd[ranked]
            if total_usd[winner := total_usd.round(TIE_DIGITS).argmin()] < best_usd - TIE_USD:
                best_usd, start_hour[order] = total_usd[winner], farm.start_hours[slots[winner]]
    return best_usd, start_hour


def today_bound_usd(day: Day, costs: Costs, member: np.ndarray) -> np.ndarray:
    """Return a lower bound on today's cost with the vessel, for each row's set of starts."""
    priced, offset = _priced_starts(day, costs)
    bound = (member @ np.minimum(priced.min(axis=1).T, 1e30) + offset).max(axis=1)
    return np.where(bound < 1e30, bound, np.inf)


def _crews_beyond(work: np.ndarray, crews: int) -> np.ndarray:
    """Return by how many the peak of crews exceeds ``crews``. ``work`` has each task's bits."""
    at_least = np.zeros_like(work)  # row n has the hours in which over n crews are out
    for placed, hours in enumerate(work):
        at_least[1 : placed + 1] |= at_least[:placed] & hours
        at_least[0] |= hours
    return (at_least[crews:] > 0).sum(axis=0, dtype=np.int8)


def _priced_starts(day: Day, costs: Costs) -> tuple[np.ndarray, np.ndarray]:
    """Bound today's cost by sums over tasks: overtime is convex, so it lies above its tangents.

    Returns the cost of each start with its mean crew hours priced at each slope, and each
    tangent's constant, which includes the vessel.
    """
    farm = day.farm
    steep = np.array([0, 0.05, 0.15, 0.4, 1]) * (farm.penalty_usd - farm.overtime_usd_h)
    slope = np.array([0, *(farm.overtime_usd_h + steep)])
    offset = farm.overtime_usd_h * farm.overtime_cap_h - slope * farm.capacity_h
    offset[0] = 0
    priced = costs.start_usd + slope[:, None, None] * costs.crew_h.mean(axis=2)
    return priced, offset + farm.vessel_usd


@cache
def subsets(count: int) -> tuple[np.ndarray, ...]:
    """Return the sets' members, all pairs of a set and a part of it, and each set's first pair."""
    sets = np.arange(2**count)
    whole, part = np.nonzero(sets[:, None] & sets == sets)
    member = (sets[:, None] >> np.arange(count) & 1).astype(float)
    return member, whole, part, np.searchsorted(whole, sets)


@cache
def _splits(count: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return, for each size, the sets of that size and a column of the parts of each."""
    member, _, part, first = subsets(count)
    by_size = [np.flatnonzero(member.sum(axis=1) == size) for size in range(count + 1)]
    return [(sets, part[first[sets] + np.arange(2**n)[:, None]]) for n, sets in enumerate(by_size)]

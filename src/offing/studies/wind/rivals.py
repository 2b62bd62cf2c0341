"""Simpler rules for the seasonal plan to beat, each tuned on the data that it is fitted to."""

import numpy as np

from offing.periodic.mdp import CyclicMDP, solve_mdp
from offing.periodic.process import Process, expected_excess
from offing.periodic.record import Record
from offing.periodic.wind import ThermalFleet, backup_mdp

SAME_RULE = "Same rule all year"
SAME_RULE_ON_RECORD = "Same rule, tuned on the record"
_WARM_UP, _MOST_SWEEPS = 4, 30


def same_rules(record: Record, process: Process, fleet: ThermalFleet) -> dict[str, np.ndarray]:
    """Return rules on the seasonal states that are the same every day: the paper's figure 8.

    No linear programme gives the best such rule. We solve the average day, improve its rule in
    the seasonal model, and then improve that one on the record's own whole days.
    """
    mdp = backup_mdp(process, fleet)
    cost, weather, unserved_mw = map(
        _by_day, (mdp.cost, mdp.weather, expected_excess(process, fleet.output_mw))
    )
    average = solve_mdp(CyclicMDP(cost.mean(axis=1), weather.mean(axis=1), mdp.after)).policy
    states = np.broadcast_to(np.arange(weather.shape[-1]), weather.shape[:3])
    in_model = on_record = improve_rule(average, unserved_mw, weather, states, fleet)

    whole = (record.step[:-23] % 24 == 0) & (record.tick[23:] - record.tick[:-23] == 23)
    if whole.any():
        rows = np.arange(24)[:, None, None] + np.flatnonzero(whole)[:, None]
        unserved_mw = np.maximum(record.value[rows][..., None] - fleet.output_mw, 0)
        certain, states = np.ones((*rows.shape, 1)), process.curves.states(record)[rows]
        on_record = improve_rule(in_model, unserved_mw, certain, states, fleet)
    return {SAME_RULE: in_model, SAME_RULE_ON_RECORD: on_record}


def _by_day(hourly: np.ndarray) -> np.ndarray:
    return hourly.reshape(-1, 24, *hourly.shape[1:]).swapaxes(0, 1)


def improve_rule(
    rule: np.ndarray,
    unserved_mw: np.ndarray,
    weather: np.ndarray,
    states: np.ndarray,
    fleet: ThermalFleet,
) -> np.ndarray:
    """Improve a rule that all days share, until no decision changes or for 30 sweeps at most.

    This is policy iteration in which each decision minimises its cost over all days, weighted by
    how often each day meets it. The result is a local optimum. A sweep takes all days at once,
    each starting from what its neighbour reached in the sweep before.

    Parameters
    ----------
    rule : numpy.ndarray, shape (hours, states, levels)
        The actions to start from.
    unserved_mw : numpy.ndarray, shape (hours, days, cases, levels)
        Expected unserved demand. A case is a state of a model, or the one outcome of a record.
    weather : numpy.ndarray, shape (hours, days, cases, cases)
        The probabilities of the next hour's cases.
    states : numpy.ndarray, shape (hours, days, cases)
        The state that the operator sees in each case.
    fleet : ThermalFleet
        The plant and its costs.
    """
    rule, cost = rule.copy(), fleet.cost_usd(fleet.output_mw, unserved_mw)
    hours, (_, count, levels) = range(len(rule)), rule.shape
    level, after, allowed = np.arange(levels), fleet.after, fleet.allowed
    seen = [[np.flatnonzero(cases == state) for state in range(count)] for cases in states]
    times = np.matmul if weather.shape[-1] > 1 else np.multiply  # the same, for one case
    first = np.arange(0, cost[0].size, levels).reshape(*cost.shape[1:3], 1)

    def moved(hour: int) -> np.ndarray:
        return first + after[level, rule[hour]].take(states[hour], axis=0)

    moves = [moved(hour) for hour in hours]
    chance = np.full((len(rule) + 1, *cost.shape[1:]), 1 / cost[0, 0].size)
    value = np.zeros(cost.shape[1:])
    for sweep in range(_MOST_SWEEPS):
        chance[0] = np.roll(chance[-1], 1, axis=0)
        for hour in hours:
            placed = np.bincount(moves[hour].ravel(), chance[hour].ravel(), value.size)
            times(weather[hour].mT, placed.reshape(value.shape), out=chance[hour + 1])
        before, value = rule.copy(), np.roll(value - value[:, :1, :1], -1, axis=0)
        for hour in reversed(hours):
            ahead = times(weather[hour], value)
            if not fleet.delay_h:
                ahead += cost[hour]
            if sweep >= _WARM_UP:
                weight, worth = chance[hour].reshape(-1, levels), ahead.reshape(-1, levels)
                total = np.array([weight.take(at, 0).T @ worth.take(at, 0) for at in seen[hour]])
                by_action = np.where(allowed, total[:, level[:, None], after], np.inf)
                now = np.take_along_axis(by_action, rule[hour][..., None], axis=-1)[..., 0]
                better = by_action.min(axis=-1) < now - 1e-9 * np.abs(now)
                if better.any():
                    rule[hour] = np.where(better, by_action.argmin(axis=-1), rule[hour])
                    moves[hour] = moved(hour)
            value = ahead.take(moves[hour])
            if fleet.delay_h:
                value += cost[hour]
        if sweep > _WARM_UP and (rule == before).all():
            break
    return rule


def tune_line(net_demand_mw: np.ndarray, fleet: ThermalFleet) -> tuple[float, float]:
    """Return the slope and margin (MW) for which :func:`line_rules` costs least on a series.

    Every pair on a grid is replayed at once, on stretches of a month that each start on target.
    """
    grid = np.meshgrid(np.linspace(0, 1.2, 13), np.linspace(0, fleet.output_mw[-1], 29))
    slope, margin_mw = (axis.ravel() for axis in grid)
    months = np.resize(net_demand_mw, (max(1, len(net_demand_mw) // 730), 730))
    level = _aim(months[:, :1], slope, margin_mw, fleet)
    thermal, unserved = np.zeros((2, len(slope)))
    for mw in months.T[..., None]:
        ramped = np.clip(_aim(mw, slope, margin_mw, fleet), level - 1, level + 1)
        output_mw, level = fleet.ramp_mw * (level if fleet.delay_h else ramped), ramped
        thermal += output_mw.sum(axis=0)
        unserved += np.maximum(mw - output_mw, 0).sum(axis=0)
    best = fleet.cost_usd(thermal, unserved).argmin()
    return float(slope[best]), float(margin_mw[best])


def line_rules(
    net_demand_mw: np.ndarray, slope: float, margin_mw: float, fleet: ThermalFleet
) -> np.ndarray:
    """Return each hour's actions, which steer for ``slope * net demand + margin``."""
    gap = _aim(net_demand_mw[:, None], slope, margin_mw, fleet) - np.arange(fleet.units + 1)
    return np.select([gap > 0, gap < 0], [2, 1], 0)


def _aim(
    mw: np.ndarray, slope: float | np.ndarray, margin_mw: float | np.ndarray, fleet: ThermalFleet
) -> np.ndarray:
    return np.rint((slope * mw + margin_mw) / fleet.ramp_mw).clip(0, fleet.units)

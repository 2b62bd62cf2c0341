"""The reservoir of the paper's section 5. Energy is counted in MW for a week, which is 168 MWh."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy import sparse

from offing.errors import InputError
from offing.periodic.checks import finite, whole
from offing.periodic.mdp import CyclicMDP, Solution
from offing.periodic.process import Process
from offing.periodic.record import Record

WEEK_H = 168
MAX_ENTRIES = 40_000_000


@dataclass(frozen=True)
class HydroSystem:
    """A reservoir, a thermal plant and a constant demand. The defaults are the paper's."""

    demand_mw: float = 1400.0
    reservoir_gwh: float = 840.0
    thermal_mw: float = 800.0
    hydro_mw: float = 1500.0
    block_mw: float = 100.0
    thermal_usd_mwh: float = 50.0
    unserved_usd_mwh: float = 1000.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 <= (value := getattr(self, field.name)) < np.inf:
                raise InputError(f"{field.name} is {value}. It must be finite and not negative.")
            object.__setattr__(self, field.name, float(str(value)))  # 50.4 in any precision
        if not 0 < self.demand_mw / 200 <= self.block_mw <= self.demand_mw:
            raise InputError(
                f"block_mw is {self.block_mw:g} and demand_mw is {self.demand_mw:g}. Demand must "
                "be positive, and between 1 and 200 blocks."
            )

    @property
    def capacity(self) -> float:
        """The reservoir's capacity, in MW for a week."""
        return 1000 * self.reservoir_gwh / WEEK_H

    @property
    def storage(self) -> np.ndarray:
        """The storage levels, a block apart, or several if that would give more than 201."""
        blocks = self.capacity / self.block_mw
        return _grid(self.capacity, self.block_mw * (np.ceil(blocks / 100) if blocks > 200 else 1))

    @property
    def dispatch_mw(self) -> np.ndarray:
        """The thermal output of each action."""
        return _grid(min(self.thermal_mw, self.demand_mw), self.block_mw)


@dataclass(frozen=True)
class InflowBlocks:
    """The distribution of a week's inflow, in whole blocks.

    Attributes
    ----------
    amounts_mw : numpy.ndarray
        The possible inflows. The greatest stands for any that fills the reservoir from empty.
    probability : numpy.ndarray, shape (weeks, states, amounts)
        Their probabilities.
    rule : str
        ``"nearest"`` or ``"split"``; see :func:`inflow_blocks`.
    bias : float
        The relative change in mean inflow that the rounding made.
    """

    amounts_mw: np.ndarray
    probability: np.ndarray
    rule: str
    bias: float


def _grid(top: float, spacing: float) -> np.ndarray:
    return np.append(spacing * np.arange(np.ceil(top / spacing - 1e-9)), top)


def choose_block(demand_mw: float) -> float:
    """Return the paper's 100 MW for a demand like its own, and else a fourteenth of demand."""
    if not 0 < demand_mw < np.inf:
        raise InputError(f"demand_mw is {demand_mw}. It must be finite and positive.")
    return 100.0 if 700 <= demand_mw <= 4000 else demand_mw / 14


def inflow_blocks(process: Process, system: HydroSystem, rule: str = "auto") -> InflowBlocks:
    """Return the distribution of inflow, given the week and the state.

    Parameters
    ----------
    process : Process
        The fitted inflows, in MW.
    system : HydroSystem
        Gives the size of a block.
    rule : {"auto", "nearest", "split"}
        ``"nearest"`` is our reading of the paper: each observed position goes to the nearest
        multiple of the block inside the state's interval, if there is one. ``"split"`` shares it
        between the multiples on either side, which keeps the mean. ``"auto"`` follows the paper
        unless that moves the mean by more than 2%.
    """
    if rule not in ("auto", "nearest", "split"):
        raise InputError(f"The rounding rule is '{rule}'. Choose from: auto, nearest, split.")
    block, shares = system.block_mw, process.curves.shares
    edges = np.pad(process.curves.values / block, ((0, 0), (1, 1)), constant_values=(0, np.inf))
    flood = np.ceil((system.capacity + system.demand_mw) / block)
    samples = [
        np.clip((process.origin[:, [i]] + process.width[:, [i]] * positions) / block, 0, flood)
        for i, positions in enumerate(process.positions)
    ]
    count = int(max(sample.max() for sample in samples)) + 2
    if count * process.origin.size > MAX_ENTRIES / 10:
        raise InputError(f"A week's inflow can be {count:,} blocks. Raise block_mw or demand_mw.")
    probability = np.zeros((*process.origin.shape, count))
    weeks = np.arange(len(edges))[:, None]
    for i, sample in enumerate(samples):
        if rule != "split":
            low, high = np.ceil(edges[:, [i]]), np.floor(edges[:, [i + 1]])
            inside = np.where(low <= high, np.clip(sample.round(), low, high), sample.round())
            rounded = np.clip(inside, 0, flood)
        else:
            rounded = sample
        below, part = rounded.astype(int), rounded - np.floor(rounded)
        for amount, weight in ((below, 1 - part), (np.minimum(below + 1, count - 1), part)):
            sums = np.bincount((count * weeks + amount).ravel(), weight.ravel(), count * len(weeks))
            probability[:, i] += sums.reshape(-1, count) / sample.shape[1]
    exact = shares @ [sample.mean() for sample in samples]
    bias = float(np.mean(probability @ np.arange(count) @ shares) / exact - 1) if exact else 0.0
    if rule == "auto" and abs(bias) > 0.02:
        return inflow_blocks(process, system, "split")
    return InflowBlocks(
        block * np.arange(count), probability, rule.replace("auto", "nearest"), bias
    )


def reservoir_mdp(process: Process, system: HydroSystem, rule: str = "auto") -> CyclicMDP:
    """Return the decision process, with costs in USD.

    Thermal output is chosen knowing storage and the inflow state, before the week's inflow. Water
    serves the rest of demand while it lasts, and what the reservoir cannot hold is spilt.
    Knowing the state of a week that is still to come is a forecast: pass the result to
    :func:`delayed` for an operator who knows only last week's.
    """
    inflow = inflow_blocks(process, system, rule)
    storage, thermal = system.storage, system.dispatch_mw
    release = np.minimum(system.demand_mw - thermal, system.hydro_mw)
    left = np.round((storage[:, None] - release) / system.block_mw, 9)
    positions, after = np.unique(left, return_inverse=True)
    if process.origin.size * len(positions) * len(storage) > MAX_ENTRIES:
        raise InputError(
            f"{len(storage)} storage levels and {len(thermal)} actions need too much memory. "
            f"Raise block_mw above {system.block_mw:g}, or lower reservoir_gwh."
        )
    water = inflow.amounts_mw[:, None] + system.block_mw * positions  # negative if it runs out
    shortfall = inflow.probability @ np.maximum(-water, 0)
    unserved = shortfall.take(after, axis=-1) + (system.demand_mw - thermal - release)
    cost = WEEK_H * (system.thermal_usd_mwh * thermal + system.unserved_usd_mwh * unserved)
    drift = inflow.probability.reshape(-1, len(water)) @ _landing(water, storage)
    drift = np.ascontiguousarray(drift).reshape(*shortfall.shape, len(storage))
    return CyclicMDP(cost, process.transitions, after, drift)


def _landing(water: np.ndarray, storage: np.ndarray) -> sparse.csr_array:
    """Share each amount of water between the storage levels on either side, keeping its mean."""
    level = np.interp(water, storage, np.arange(len(storage))).round(9).ravel()
    amount, position = np.indices(water.shape).reshape(2, -1)
    columns = position * len(storage) + np.array([np.floor(level), np.ceil(level)], dtype=int)
    return sparse.csr_array(
        (np.concatenate([1 - level % 1, level % 1]), (np.tile(amount, 2), columns.ravel())),
        shape=(len(water), water.shape[1] * len(storage)),
    )


def _actions(rules: np.ndarray, system: HydroSystem, name: str = "The policy") -> np.ndarray:
    """Return the thermal output of each action in rules that were made for this system."""
    if np.shape(rules)[-1:] != system.storage.shape:
        raise InputError(
            f"{name} has shape {np.shape(rules)}, but the system has {len(system.storage)} "
            "storage levels. Pass the system that was solved."
        )
    return system.dispatch_mw[whole(rules, name, 0, len(system.dispatch_mw) - 1)]


def _inflows(inflow_mw: np.ndarray) -> np.ndarray:
    if not len(inflows := finite(inflow_mw, "inflow_mw", 1)):
        raise InputError("inflow_mw is empty. Give at least one week.")
    return inflows


def storage_percentiles(solution: Solution, system: HydroSystem, levels: list[float]) -> np.ndarray:
    """Return quantiles of the stored energy in GWh, with a row for the start of each week."""
    _actions(solution.policy, system)
    if (np.abs(finite(levels, "levels", 1) - 0.5) > 0.5).any():
        raise InputError(f"levels is {levels}. Give shares between 0 and 1, such as 0.9.")
    below = solution.probability.sum(axis=1).cumsum(axis=1)
    index = (below[:, :-1, None] < np.array(levels)).sum(axis=1)
    return system.storage[index] * WEEK_H / 1000


def mean_dispatch_mw(solution: Solution, system: HydroSystem) -> np.ndarray:
    """Return the long-run mean of thermal output in each week."""
    return (solution.probability * _actions(solution.policy, system)).sum(axis=(1, 2))


def decision_shift_mw(
    record: Record, process: Process, solution: Solution, system: HydroSystem
) -> np.ndarray:
    """Return how far each week's decision is from the last one's, at equal inflow and storage.

    It is a mean over the inflows observed in that week and the long-run levels of storage.
    """
    weeks = len(solution.policy)
    before = replace(record, step=(record.step - 1) % weeks)
    now, then = (solution.policy[r.step, process.curves.states(r)] for r in (record, before))
    change = np.abs(_actions(now, system) - _actions(then, system))
    shift = np.sum(change * solution.probability.sum(axis=1)[record.step], axis=1)
    return pd.Series(shift).groupby(record.step).mean().reindex(range(weeks)).to_numpy()


def dispatch_table(solution: Solution, system: HydroSystem) -> pd.DataFrame:
    """Return the policy with a row for each week, inflow state and storage level.

    The water value is the slope of the dual solution: what one more stored MWh would save.
    """
    thermal = _actions(solution.policy, system)
    week, state, level = np.indices(solution.policy.shape).reshape(3, -1)
    water_value = np.full(solution.values.shape, np.nan)
    if len(system.storage) > 1:
        water_value = -np.gradient(solution.values, system.storage * WEEK_H, axis=2)
    return pd.DataFrame(
        {
            "week": week + 1,
            "inflow_state": state + 1,
            "storage_gwh": system.storage[level] * WEEK_H / 1000,
            "thermal_mw": thermal.ravel(),
            "water_value_usd_mwh": water_value.ravel().round(4) + 0.0,
            "probability": solution.probability.ravel().round(12),
        }
    )


def replay_reservoir(system: HydroSystem, rules: np.ndarray, inflow_mw: np.ndarray) -> pd.DataFrame:
    """Run the system through a series of inflows, which are not rounded, from half full.

    ``rules[n, level]`` is the action for the n-th week at each storage level, of which the
    nearest is used. The result has each week's power flows, closing storage and cost.
    """
    inflow_mw, outputs = _inflows(inflow_mw), _actions(rules, system, "rules")
    if outputs.shape[:-1] != inflow_mw.shape:
        raise InputError(f"rules needs a row for each of the {len(inflow_mw)} weeks of inflow.")
    midpoints = (system.storage[1:] + system.storage[:-1]) / 2
    stored, weeks = system.capacity / 2, []
    for output, inflow in zip(outputs, inflow_mw, strict=True):
        thermal = output[midpoints.searchsorted(stored)]
        hydro = min(system.demand_mw - thermal, system.hydro_mw, stored + inflow)
        stored = min(stored + inflow - hydro, system.capacity)
        weeks.append((thermal, hydro, stored))
    return _accounts(system, inflow_mw, *np.transpose(weeks))


def perfect_foresight(
    system: HydroSystem, inflow_mw: np.ndarray, solver: str = "highs"
) -> pd.DataFrame:
    """Return the cheapest operation when all inflows are known: a bound on any policy's cost."""
    import pyomo.environ as pyo  # slow to load, and the policy does without it

    from offing.solvers import solve

    inflow_mw = _inflows(inflow_mw)
    unit = system.demand_mw  # the programme counts in demands, so that any size solves alike
    m = pyo.ConcreteModel()
    m.WEEKS = pyo.RangeSet(0, len(inflow_mw) - 1)
    m.thermal = pyo.Var(m.WEEKS, bounds=(0, system.thermal_mw / unit))
    m.hydro = pyo.Var(m.WEEKS, bounds=(0, system.hydro_mw / unit))
    m.stored = pyo.Var(m.WEEKS, bounds=(0, system.capacity / unit))
    m.unserved = pyo.Var(m.WEEKS, domain=pyo.NonNegativeReals)

    @m.Constraint(m.WEEKS)
    def meet_demand(m: pyo.ConcreteModel, n: int) -> pyo.Expression:
        return m.thermal[n] + m.hydro[n] + m.unserved[n] == 1

    @m.Constraint(m.WEEKS)
    def keep_water(m: pyo.ConcreteModel, n: int) -> pyo.Expression:
        before = m.stored[n - 1] if n else system.capacity / 2 / unit
        return m.stored[n] <= before + inflow_mw[n] / unit - m.hydro[n]

    fuel = sum(m.thermal.values()) - m.stored[m.WEEKS.last()]
    cost = system.thermal_usd_mwh * fuel + system.unserved_usd_mwh * sum(m.unserved.values())
    m.cost = pyo.Objective(expr=cost / (system.thermal_usd_mwh or system.unserved_usd_mwh or 1))
    solve(m, solver).require("The perfect-foresight programme")
    columns = [[unit * v.value for v in each.values()] for each in (m.thermal, m.hydro, m.stored)]
    return _accounts(system, inflow_mw, *np.array(columns))


def _accounts(
    system: HydroSystem,
    inflow: np.ndarray,
    thermal: np.ndarray,
    hydro: np.ndarray,
    stored: np.ndarray,
) -> pd.DataFrame:
    """Charge stored water at the price of fuel, so that no rule gains by ending empty."""
    drawn = -np.diff(stored, prepend=system.capacity / 2)
    unserved = np.maximum(system.demand_mw - thermal - hydro, 0)
    cost = system.thermal_usd_mwh * (thermal + drawn) + system.unserved_usd_mwh * unserved
    return pd.DataFrame(
        {
            "thermal_mw": thermal,
            "unserved_mw": unserved,
            "spill_mw": np.maximum(inflow + drawn - hydro, 0),
            "storage_gwh": stored * WEEK_H / 1000,
            "cost_usd": WEEK_H * cost,
        }
    )

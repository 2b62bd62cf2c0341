"""Day-ahead unit commitment with reserves: a mixed-integer linear programme."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from offing.reserves.grid import SYSTEM, Day, Grid, Prices, add_network, read, write


@dataclass(frozen=True)
class Schedule:
    """The day-ahead decisions. Every array has a row an hour.

    Attributes
    ----------
    on, starts, stops : numpy.ndarray
        Units by cluster. Combustion turbines count as always on.
    power_mw, up_mw, down_mw : numpy.ndarray
        Scheduled output and the reserve awards, by cluster.
    import_mw, flow_mw : numpy.ndarray
        By tie, and by interface.
    spill_mw, shed_mw : numpy.ndarray
        By zone.
    short_up_mw, short_down_mw : numpy.ndarray
        The part of each region's requirement that is not met.
    objective_usd : float
        The day's cost, with the penalties for unmet requirements.
    """

    on: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    power_mw: np.ndarray
    up_mw: np.ndarray
    down_mw: np.ndarray
    import_mw: np.ndarray
    flow_mw: np.ndarray
    spill_mw: np.ndarray
    shed_mw: np.ndarray
    short_up_mw: np.ndarray
    short_down_mw: np.ndarray
    objective_usd: float


def build_commitment(
    grid: Grid, prices: Prices, hours: int = 24, relaxed: bool = False
) -> pyo.ConcreteModel:
    """State the day-ahead model. Load, wind and requirements are mutable parameters.

    If ``relaxed``, part of a unit may be on, which makes the model a linear programme.
    """
    units = list(grid.units.rename(columns={"count": "n"}).itertuples())
    ties = list(grid.imports.itertuples())
    cost = grid.energy_usd_mwh

    m = pyo.ConcreteModel()
    m.HOURS = pyo.Set(initialize=range(hours))
    m.LATER = pyo.Set(initialize=range(1, hours))  # The first hour's state is free.
    m.UNITS = pyo.Set(initialize=range(len(units)))
    m.SLOW = pyo.Set(initialize=np.flatnonzero(~grid.quick).tolist())
    m.TIES = pyo.Set(initialize=range(len(ties)))
    m.REGIONS = pyo.Set(initialize=grid.regions)
    m.need_up_mw = pyo.Param(m.HOURS, m.REGIONS, initialize=0.0, mutable=True)
    m.need_down_mw = pyo.Param(m.HOURS, m.REGIONS, initialize=0.0, mutable=True)

    counts = pyo.Reals if relaxed else pyo.Integers
    m.on = pyo.Var(m.HOURS, m.SLOW, within=counts, bounds=lambda m, t, k: (0, units[k].n))
    m.start = pyo.Var(m.LATER, m.SLOW, within=pyo.NonNegativeReals)
    m.stop = pyo.Var(m.LATER, m.SLOW, within=pyo.NonNegativeReals)
    m.power = pyo.Var(m.HOURS, m.UNITS, within=pyo.NonNegativeReals)
    m.up = pyo.Var(m.HOURS, m.UNITS, within=pyo.NonNegativeReals)
    m.down = pyo.Var(m.HOURS, m.UNITS, within=pyo.NonNegativeReals)
    m.bought = pyo.Var(m.HOURS, m.TIES, bounds=lambda m, t, i: (0, ties[i].max_mw))
    m.short_up = pyo.Var(m.HOURS, m.REGIONS, within=pyo.NonNegativeReals)
    m.short_down = pyo.Var(m.HOURS, m.REGIONS, within=pyo.NonNegativeReals)

    @m.Constraint(m.HOURS, m.UNITS)
    def headroom(m: Any, t: int, k: int) -> Any:
        on = m.on[t, k] if k in m.SLOW else units[k].n
        return m.power[t, k] + m.up[t, k] <= units[k].max_mw * on

    @m.Constraint(m.HOURS, m.UNITS)
    def footroom(m: Any, t: int, k: int) -> Any:
        floor = units[k].min_mw * m.on[t, k] if k in m.SLOW else 0
        return m.power[t, k] - m.down[t, k] >= floor

    @m.Constraint(m.HOURS, m.SLOW, ["up", "down"])
    def reserve_within_ramp(m: Any, t: int, k: int, way: str) -> Any:
        return m.component(way)[t, k] <= units[k].ramp_mw * m.on[t, k]

    @m.Constraint(m.LATER, m.SLOW)
    def count_starts(m: Any, t: int, k: int) -> Any:
        return m.on[t, k] - m.on[t - 1, k] == m.start[t, k] - m.stop[t, k]

    @m.Constraint(m.LATER, m.SLOW)
    def stay_on(m: Any, t: int, k: int) -> Any:
        recent = range(max(1, t - int(units[k].up_h) + 1), t + 1)
        return sum(m.start[s, k] for s in recent) <= m.on[t, k]

    @m.Constraint(m.LATER, m.SLOW)
    def stay_off(m: Any, t: int, k: int) -> Any:
        recent = range(max(1, t - int(units[k].down_h) + 1), t + 1)
        return sum(m.stop[s, k] for s in recent) <= units[k].n - m.on[t, k]

    @m.Constraint(m.LATER, m.SLOW)
    def ramp_up(m: Any, t: int, k: int) -> Any:
        hourly, jump = 2 * units[k].ramp_mw, max(units[k].min_mw, 2 * units[k].ramp_mw)
        return m.power[t, k] - m.power[t - 1, k] <= hourly * m.on[t - 1, k] + jump * m.start[t, k]

    @m.Constraint(m.LATER, m.SLOW)
    def ramp_down(m: Any, t: int, k: int) -> Any:
        hourly, jump = 2 * units[k].ramp_mw, max(units[k].min_mw, 2 * units[k].ramp_mw)
        return m.power[t - 1, k] - m.power[t, k] <= hourly * m.on[t, k] + jump * m.stop[t, k]

    @m.Constraint(m.HOURS, m.REGIONS, ["up", "down"])
    def hold_reserve(m: Any, t: int, region: str, way: str) -> Any:
        held = sum(m.component(way)[t, k] for k in m.UNITS if region in (SYSTEM, units[k].zone))
        short, need = m.component(f"short_{way}"), m.component(f"need_{way}_mw")
        return held + short[t, region] >= need[t, region]

    def supply(t: int, zone: str) -> Any:
        thermal = sum(m.power[t, k] for k in m.UNITS if units[k].zone == zone)
        return thermal + sum(m.bought[t, i] for i in m.TIES if ties[i].zone == zone)

    add_network(m, grid, supply)
    m.cost = pyo.Objective(
        expr=sum(cost[k] * m.power[t, k] for t, k in m.power)
        + sum(prices.reserve_share * cost[k] * (m.up[t, k] + m.down[t, k]) for t, k in m.up)
        + sum(units[k].no_load_usd_h * m.on[t, k] for t, k in m.on)
        + sum(units[k].start_usd * m.start[t, k] for t, k in m.start)
        + sum(ties[i].energy_usd_mwh * m.bought[t, i] for t, i in m.bought)
        + prices.shedding_usd_mwh * sum(m.shed.values())
        + prices.short_up_usd_mwh * sum(m.short_up.values())
        + prices.short_down_usd_mwh * sum(m.short_down.values())
    )
    return m


def set_commitment(m: pyo.ConcreteModel, grid: Grid, day: Day) -> None:
    """Give the day-ahead model one day's load, forecast and requirements."""
    zones_mw = np.array(list(grid.offshore_mw.values()))
    regions_mw = np.r_[0.0, zones_mw] if day.zonal else np.r_[zones_mw.sum(), 0 * zones_mw]
    write(m.demand_mw, day.load_mw)
    write(m.given_mw, day.fixed_mw + grid.offshore(day.forecast_pu))
    write(m.need_up_mw, np.outer(day.up_pu, regions_mw))
    write(m.need_down_mw, np.outer(day.down_pu, regions_mw))


def read_schedule(m: pyo.ConcreteModel, grid: Grid, objective_usd: float) -> Schedule:
    """Collect the solved day-ahead model's decisions."""
    hours, slow = len(m.HOURS), ~grid.quick
    on = np.tile(grid.units["count"].to_numpy(float), (hours, 1))
    starts, stops = np.zeros_like(on), np.zeros_like(on)
    whole = all(entry.is_integer() for entry in m.on.values())
    on[:, slow] = read(m.on, hours).round() if whole else read(m.on, hours)
    starts[1:, slow], stops[1:, slow] = read(m.start, hours - 1), read(m.stop, hours - 1)
    rest = (m.power, m.up, m.down, m.bought, m.flow, m.spill, m.shed, m.short_up, m.short_down)
    power, up, down, bought, flow, spill, shed, short_up, short_down = (
        read(variable, hours) for variable in rest
    )
    return Schedule(
        on, starts, stops, power, up, down, bought, flow, spill, shed, short_up, short_down,
        objective_usd,
    )  # fmt: skip

"""The power system that the two market models share: fleet, network, prices and one day's data."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy.linalg import null_space
from scipy.optimize import LinearConstraint, minimize

from offing.errors import InputError
from offing.reserves.checks import between, finite, per_unit

SYSTEM = "system"
UNIT_NUMBERS = ("max_mw", "min_mw", "ramp_mw", "up_h", "down_h", "no_load_usd_h", "start_usd")


@dataclass(frozen=True)
class Grid:
    """Zones joined by limited interfaces, with their thermal fleet, imports and offshore wind.

    Attributes
    ----------
    zones : tuple of str
        The zones, in the order of the columns of every zonal array.
    units : pandas.DataFrame
        A row for each cluster of ``count`` identical units: ``zone``, ``kind`` (CC, ST or CT),
        ``fuel``, ``max_mw``, ``min_mw``, ``ramp_mw`` (in 30 minutes), ``up_h``, ``down_h``,
        ``energy_usd_mwh``, ``no_load_usd_h`` and ``start_usd``.
    interfaces : pandas.DataFrame
        The flow from ``source`` to ``sink`` lies between ``min_mw`` and ``max_mw``.
    imports : pandas.DataFrame
        The ``zone`` in which each tie lands, its ``max_mw`` and its ``energy_usd_mwh``.
    offshore_mw : dict
        Offshore nameplate capacity by zone.
    """

    zones: tuple[str, ...]
    units: pd.DataFrame
    interfaces: pd.DataFrame
    imports: pd.DataFrame
    offshore_mw: dict[str, float]

    def __post_init__(self) -> None:
        named = {*self.units.zone, *self.imports.zone, *self.offshore_mw}
        unknown = named.union(self.interfaces.source, self.interfaces.sink) - set(self.zones)
        if unknown:
            raise InputError(f"Zone '{min(unknown)}' is not among the zones {self.zones}. Add it.")
        _check_units(self.units, "count")
        between("The imports' max_mw", self.imports.max_mw.clip(upper=1e9), 0, np.inf)
        finite("The imports' energy_usd_mwh", self.imports.energy_usd_mwh)
        between("offshore_mw", list(self.offshore_mw.values()), 0, np.inf)
        if not (self.interfaces.min_mw <= self.interfaces.max_mw).all():
            raise InputError("Every interface needs a max_mw that is at least its min_mw.")
        if (self.units.min_mw > self.units.max_mw).any() or (self.units.max_mw <= 0).any():
            raise InputError("Every unit needs a positive max_mw that is at least its min_mw.")

    @property
    def regions(self) -> tuple[str, ...]:
        """The reserve regions, which are the whole system and then each zone with offshore wind."""
        return (SYSTEM, *self.offshore_mw)

    @property
    def quick(self) -> np.ndarray:
        """Whether each cluster is of combustion turbines, which need no commitment."""
        return (self.units.kind == "CT").to_numpy()

    @property
    def energy_usd_mwh(self) -> np.ndarray:
        """Each cluster's energy cost. A turbine's includes its no-load cost and half a start."""
        units = self.units
        running = (units.no_load_usd_h + units.start_usd / 2) / units.max_mw
        return (units.energy_usd_mwh + self.quick * running).to_numpy()

    def at_zones(self, values: np.ndarray, zone_of_column: pd.Series) -> np.ndarray:
        """Add up columns that belong to units, ties or interfaces into one column a zone."""
        return values @ (zone_of_column.to_numpy()[:, None] == np.array(self.zones))

    def offshore(self, power_pu: np.ndarray) -> np.ndarray:
        """Return offshore output in MW by hour and zone. All farms share one wind."""
        return np.outer(power_pu, [self.offshore_mw.get(zone, 0.0) for zone in self.zones])


@dataclass(frozen=True)
class Prices:
    """What reserve costs, and what failing to hold it or to serve load costs.

    Attributes
    ----------
    reserve_share : float
        The price of a MW of reserve for an hour, as a share of the unit's energy cost.
    premium_usd_mwh : float
        Paid, on top of the energy cost, for real-time output beyond a unit's award.
    shedding_usd_mwh : float
        The cost of load that is not served.
    short_up_usd_mwh, short_down_usd_mwh : float
        The day-ahead penalties for falling short of a requirement.
    """

    reserve_share: float = 0.1
    premium_usd_mwh: float = 200.0
    shedding_usd_mwh: float = 10_000.0
    short_up_usd_mwh: float = 500.0
    short_down_usd_mwh: float = 20.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 <= getattr(self, field.name) < np.inf:
                raise InputError(f"The price {field.name} must be finite and not negative.")


@dataclass(frozen=True)
class Day:
    """What the market is given for one day under one policy. Every array has a row an hour.

    Attributes
    ----------
    load_mw, fixed_mw : numpy.ndarray
        Load, and the output of nuclear, hydro and onshore renewables, with a column a zone.
    forecast_pu, actual_pu : numpy.ndarray
        Forecast and actual offshore output, per unit of nameplate capacity.
    up_pu, down_pu : numpy.ndarray
        The reserve requirements, per unit of nameplate capacity.
    zonal : bool
        Whether each offshore zone must hold its own share of the reserve.
    """

    load_mw: np.ndarray
    fixed_mw: np.ndarray
    forecast_pu: np.ndarray
    actual_pu: np.ndarray
    up_pu: np.ndarray
    down_pu: np.ndarray
    zonal: bool = False

    def __post_init__(self) -> None:
        for field in fields(self)[:-1]:
            values = getattr(self, field.name)
            if len(values) != len(self.load_mw) or not np.all(np.isfinite(values) & (values >= 0)):
                raise InputError(
                    f"{field.name} needs a value that is not negative or missing for each of the "
                    f"day's {len(self.load_mw)} hours."
                )
            if field.name.endswith("_pu"):
                per_unit(field.name, values)


def _check_units(units: pd.DataFrame, *more: str) -> None:
    if missing := {"zone", "kind", "energy_usd_mwh", *UNIT_NUMBERS, *more} - set(units):
        raise InputError(f"The units need a column '{min(missing)}'.")
    finite("The units' energy_usd_mwh", units["energy_usd_mwh"])
    for name in (*UNIT_NUMBERS, *more):
        values = between(f"The units' {name}", units[name], 0, np.inf)
        if name in ("up_h", "down_h", "count") and (values % 1).any():
            raise InputError(f"The units' {name} must be whole numbers.")


def cluster_units(units: pd.DataFrame) -> pd.DataFrame:
    """Replace the units of each zone, kind and fuel by as many copies of their average.

    The energy cost is weighted by capacity, and the longest minimum up and down times apply.
    """
    _check_units(units, "count")
    units = units.iloc[np.repeat(np.arange(len(units)), units["count"].to_numpy(int))]
    groups = units.assign(usd_h=units.energy_usd_mwh * units.max_mw).groupby(
        ["zone", "kind", "fuel"], dropna=False
    )
    clusters = groups[["max_mw", "min_mw", "ramp_mw", "no_load_usd_h", "start_usd"]].mean()
    clusters[["up_h", "down_h"]] = groups[["up_h", "down_h"]].max()
    clusters["energy_usd_mwh"] = groups.usd_h.sum() / groups.max_mw.sum()
    clusters["count"] = groups.size()
    return clusters.reset_index()[units.columns]


def spread_flows(grid: Grid, flow_mw: np.ndarray) -> np.ndarray:
    """Return one hour's flows, shared as evenly between parallel routes as their limits allow.

    Flows cost nothing, so a solver may fill one route and leave another empty. This keeps each
    zone's net inflow, and minimises the sum of squared flows, each divided by its limit.
    """
    lines, identity = grid.interfaces, np.eye(len(grid.interfaces))
    flow_mw = finite("flow_mw", flow_mw, 1)
    if len(flow_mw) != len(lines):
        raise InputError(f"flow_mw needs one value for each of the {len(lines)} interfaces.")
    loops = null_space(
        (grid.at_zones(identity, lines.sink) - grid.at_zones(identity, lines.source)).T
    )
    if not loops.size:
        return flow_mw
    weights = 1 / np.clip(lines.max_mw.to_numpy(), 1, 1e5)
    limits = LinearConstraint(loops, lines.min_mw - flow_mw, lines.max_mw - flow_mw)
    around = minimize(
        lambda x: weights @ (flow_mw + loops @ x) ** 2,
        np.zeros(loops.shape[1]),
        jac=lambda x: 2 * (weights * (flow_mw + loops @ x)) @ loops,
        constraints=limits,
        tol=1e-10,
    )
    return flow_mw + loops @ around.x


def add_network(m: pyo.ConcreteModel, grid: Grid, supply: Callable[[int, str], Any]) -> None:
    """Add flows, spill, shedding and each zone's balance, given its controllable supply."""
    lines = list(grid.interfaces.itertuples())
    m.ZONES = pyo.Set(initialize=grid.zones)
    m.LINES = pyo.Set(initialize=range(len(lines)))
    m.demand_mw = pyo.Param(m.HOURS, m.ZONES, initialize=0.0, mutable=True)
    m.given_mw = pyo.Param(m.HOURS, m.ZONES, initialize=0.0, mutable=True)
    m.flow = pyo.Var(m.HOURS, m.LINES, bounds=lambda m, t, i: (lines[i].min_mw, lines[i].max_mw))
    m.spill = pyo.Var(m.HOURS, m.ZONES, bounds=lambda m, t, z: (0, m.given_mw[t, z]))
    m.shed = pyo.Var(m.HOURS, m.ZONES, within=pyo.NonNegativeReals)

    @m.Constraint(m.HOURS, m.ZONES)
    def balance(m: Any, t: int, z: str) -> Any:
        inflow = sum(m.flow[t, i] for i in m.LINES if lines[i].sink == z)
        outflow = sum(m.flow[t, i] for i in m.LINES if lines[i].source == z)
        served = supply(t, z) + inflow - outflow - m.spill[t, z] + m.shed[t, z]
        return served == m.demand_mw[t, z] - m.given_mw[t, z]


def write(parameter: pyo.Param, values: np.ndarray) -> None:
    """Copy an array into a mutable parameter whose index runs in the same order."""
    for entry, value in zip(parameter.values(), values.ravel().tolist(), strict=True):
        entry.set_value(value)


def read(variable: pyo.Var, hours: int) -> np.ndarray:
    """Return a solved variable as an array with a row an hour."""
    return np.array([entry.value or 0.0 for entry in variable.values()]).reshape(hours, -1)

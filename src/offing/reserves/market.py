"""Both stages of the market, run over days and policies on models that are built once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
import numpy as np
import pandas as pd

from offing.errors import InputError
from offing.parallel import parallel_map
from offing.reserves.checks import between, whole_seconds
from offing.reserves.commitment import Schedule, build_commitment, read_schedule, set_commitment
from offing.reserves.dispatch import Dispatch, build_dispatch, read_dispatch, set_dispatch
from offing.reserves.grid import Day, Grid, Prices
from offing.reserves.scenarios import Outlook
from offing.reserves.sizing import Policy, size_reserve
from offing.solvers import SolverError, pick_solver, solve

# Rounding the linear relaxation is nearly optimal here, so these searches only cost time.
SEARCH_OPTIONS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}
PATIENCE_S = 600


class Market:
    """The day-ahead and real-time models of one grid, kept in their solvers between days.

    Each solve starts cold. These models have many equally cheap solutions, and a warm start
    would let the days solved before choose among them.

    Parameters
    ----------
    grid : Grid
        The power system.
    prices : Prices
        The prices of reserve, emergency energy, shedding and shortfall.
    solver : {"highs", "glpk"}
        The solver of both models.
    gap : float
        The relative gap to which the commitment is solved.
    hours : int
        The length of a day.
    relaxed : bool
        Whether part of a unit may be committed. The linear programme is solved exactly.
    """

    def __init__(
        self,
        grid: Grid,
        prices: Prices,
        solver: str = "highs",
        gap: float = 1e-3,
        hours: int = 24,
        relaxed: bool = False,
    ) -> None:
        if hours < 2:
            raise InputError("A day needs at least two hours.")
        between("gap", gap, 0, 1)
        self.grid, self.prices, self.gap, self.hours = grid, prices, gap, hours
        self.day_ahead = build_commitment(grid, prices, hours, relaxed)
        self._options = {"presolve": "off"} if relaxed else SEARCH_OPTIONS
        self.real_time = build_dispatch(grid, prices, hours)
        self._solvers = _kept_solver(solver), _kept_solver(solver)

    def commit(self, day: Day) -> Schedule:
        """Solve the day-ahead commitment."""
        self._check(day)
        set_commitment(self.day_ahead, self.grid, day)
        outcome = solve(
            self.day_ahead,
            self._solvers[0],
            time_limit_s=PATIENCE_S,
            gap=self.gap,
            options=self._options,
        )
        if outcome.status == "time limit":  # What it has found by then depends on the machine.
            raise SolverError(
                f"One day's commitment did not reach a gap of {self.gap:g} in {PATIENCE_S} s. "
                "Widen the gap, cluster the fleet or use the solver 'highs'."
            )
        return read_schedule(self.day_ahead, self.grid, outcome.require("The commitment"))

    def dispatch(self, day: Day, schedule: Schedule, premium: float | None = None) -> Dispatch:
        """Solve the real-time dispatch, at the market's premium or at another, in USD/MWh."""
        self._check(day)
        between("premium", premium or 0, 0, np.inf)
        set_dispatch(self.real_time, self.grid, day, schedule)
        self.real_time.premium_usd_mwh = self.prices.premium_usd_mwh if premium is None else premium
        outcome = solve(self.real_time, self._solvers[1])
        return read_dispatch(self.real_time, schedule, outcome.require("The dispatch"))

    def settle(self, day: Day, schedule: Schedule, dispatch: Dispatch) -> dict[str, float]:
        """Return a day's costs and energies.

        The day-ahead cost leaves out the penalties for unmet requirements. The realised cost
        also replaces the scheduled energy by the energy that was produced.
        """
        grid, prices, s = self.grid, self.prices, schedule
        capacity_mw = sum(grid.offshore_mw.values())
        reserve = prices.reserve_share * ((s.up_mw + s.down_mw) @ grid.energy_usd_mwh).sum()
        running = (s.on * ~grid.quick) @ grid.units.no_load_usd_h.to_numpy()
        running += s.starts @ grid.units.start_usd.to_numpy()
        imports = s.import_mw @ grid.imports.energy_usd_mwh.to_numpy(float)
        sunk = reserve + running.sum() + imports.sum()
        energy = (s.power_mw @ grid.energy_usd_mwh).sum()
        return {
            "up_mw": capacity_mw * day.up_pu.mean(),
            "down_mw": capacity_mw * day.down_pu.mean(),
            "day_ahead_usd": sunk + energy + prices.shedding_usd_mwh * s.shed_mw.sum(),
            "reserve_usd": reserve,
            "realised_usd": sunk + dispatch.objective_usd,
            "emergency_mwh": dispatch.emergency_mw.sum(),
            "shed_mwh": dispatch.shed_mw.sum(),
            "spill_mwh": dispatch.spill_mw.sum(),
            "short_up_mwh": s.short_up_mw.sum(),
            "short_down_mwh": s.short_down_mw.sum(),
        }

    def _check(self, day: Day) -> None:
        shape = (self.hours, len(self.grid.zones))
        if day.load_mw.shape != shape or day.fixed_mw.shape != shape:
            raise InputError(f"load_mw and fixed_mw need {shape[0]} hours by {shape[1]} zones.")


@dataclass(frozen=True)
class Month:
    """The hours on which policies are tested.

    Attributes
    ----------
    load_mw, fixed_mw : pandas.DataFrame
        Load and fixed output, with local times as the index and a column a zone.
    actual_pu : numpy.ndarray
        Actual offshore output.
    outlooks : dict
        The :class:`Outlook` of each forecast that a policy may name.
    """

    load_mw: pd.DataFrame
    fixed_mw: pd.DataFrame
    actual_pu: np.ndarray
    outlooks: Mapping[str, Outlook]

    def __post_init__(self) -> None:
        series = [self.fixed_mw, self.actual_pu, *(o.forecast_pu for o in self.outlooks.values())]
        if any(len(each) != len(self.load_mw) for each in series):
            raise InputError(f"Every series of a month needs the load's {len(self.load_mw)} hours.")

    def hours_of(self, days: Sequence[int]) -> np.ndarray:
        """Return a mask of the hours of some days of the month."""
        return np.isin(whole_seconds(self.load_mw.index).day, days)

    def day(self, day: int, policy: Policy) -> Day:
        """Return what the market is given on a day of the month under a policy."""
        hours = self.hours_of([day])
        if hours.sum() != 24:
            raise InputError(f"Day {day} has {hours.sum()} hours of data, not 24. Choose another.")
        if policy.forecast not in self.outlooks:
            raise InputError(f"'{policy.name}' needs an outlook of the {policy.forecast} forecast.")
        outlook = self.outlooks[policy.forecast].during(hours)
        reserve = size_reserve(policy, outlook)
        grid_mw = self.load_mw.to_numpy()[hours], self.fixed_mw.to_numpy()[hours]
        wind_pu = outlook.forecast_pu, self.actual_pu[hours], reserve.up_pu, reserve.down_pu
        return Day(*grid_mw, *wind_pu, policy.zonal)


_kept: dict[str, Market] = {}


def kept_market(
    grid: Grid, prices: Prices, solver: str = "highs", gap: float = 1e-3, relaxed: bool = False
) -> Market:
    """Return this process's market, building it only if the arguments differ from the last."""
    tables = [table.to_csv() for table in (grid.units, grid.interfaces, grid.imports)]
    key = joblib.hash(repr((tables, grid.zones, grid.offshore_mw, prices, solver, gap, relaxed)))
    if key not in _kept:
        _kept.clear()
        _kept[key] = Market(grid, prices, solver, gap, relaxed=relaxed)
    return _kept[key]


def operate(
    grid: Grid,
    prices: Prices,
    month: Month,
    days: Sequence[int],
    policies: Sequence[Policy],
    premiums: Sequence[float] = (),
    solver: str = "highs",
    gap: float = 1e-3,
) -> pd.DataFrame:
    """Commit and dispatch each day under each policy, in parallel.

    Each schedule is dispatched at the premium in ``prices`` and at any further ``premiums``.
    Repeated days, policies and premiums count once.

    Returns
    -------
    pandas.DataFrame
        ``policy``, ``day``, ``premium_usd_mwh`` and the entries of :meth:`Market.settle`.
    """
    cases = [
        (policy.name, day, month.day(day, policy))
        for policy in dict.fromkeys(policies)
        for day in dict.fromkeys(days)
    ]
    return run_days(grid, prices, cases, premiums, solver, gap)


def run_days(
    grid: Grid,
    prices: Prices,
    cases: Sequence[tuple[str, Any, Day]],
    premiums: Sequence[float] = (),
    solver: str = "highs",
    gap: float = 1e-3,
    relaxed: bool = False,
) -> pd.DataFrame:
    """Return what :func:`operate` does, for cases given as a policy's name, a label and a day."""
    every = sorted({prices.premium_usd_mwh, *premiums})
    run = partial(_run_case, (grid, prices, solver, gap, relaxed), every)
    return pd.DataFrame([row for rows in parallel_map(run, cases, "Market days") for row in rows])


def _run_case(settings: tuple, premiums: list[float], case: tuple[str, Any, Day]) -> list[dict]:
    name, number, day = case
    market = kept_market(*settings)
    schedule = market.commit(day)
    return [
        {"policy": name, "day": number, "premium_usd_mwh": premium}
        | market.settle(day, schedule, market.dispatch(day, schedule, premium))
        for premium in premiums
    ]


def _kept_solver(name: str) -> Any:
    """Return a solver that looks for changes in the parameters, and nowhere else."""
    solver = pick_solver(name)
    if name == "highs":
        updates = solver.config.auto_updates
        for check in updates:
            updates[check] = check == "update_parameters"
    return solver

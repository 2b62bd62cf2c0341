"""Plans for other sizes of wind fleet, and what more wind is worth."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.explorer import Explorer
from offing.intervals import mean_interval
from offing.parallel import parallel_map
from offing.periodic.record import HOURS, Record
from offing.periodic.wind import ThermalFleet
from offing.studies.wind.plans import DAYS, holding_bands, plan_backup, replay_plan

TURBINE_MW = 15


@dataclass(frozen=True)
class Sizes:
    """What :func:`plan_sizes` finds. Each frame is indexed by installed wind, in MW.

    Attributes
    ----------
    costs : pandas.DataFrame
        The expected and the replayed cost, and energies, for a mean year.
    years : pandas.DataFrame
        The replayed cost of each year (columns), in million USD.
    bands : pandas.DataFrame
        The plan for 1 July.
    """

    costs: pd.DataFrame
    years: pd.DataFrame
    bands: pd.DataFrame


def plan_sizes(
    demand: Record,
    turbine_mw: ArrayLike,
    sizes_mw: ArrayLike,
    basis: np.ndarray,
    taus: ArrayLike,
    fleet: ThermalFleet,
    periodic: bool = True,
) -> Sizes:
    """Refit and solve for each size of wind fleet, and replay the plan on the same record."""

    def case(size_mw: float) -> tuple[dict[str, float], pd.Series, pd.DataFrame]:
        turbines = round(size_mw / TURBINE_MW)
        net = replace(demand, value=demand.value - turbines * np.asarray(turbine_mw))
        process, solution = plan_backup(net, basis, taus, fleet, periodic)
        run = replay_plan(net, process.curves, solution.policy, fleet) * HOURS
        costs = {
            "turbines": turbines,
            "wind_gw": size_mw / 1000,
            "expected_cost_musd": solution.cost * HOURS / len(basis) / 1e6,
            "replayed_cost_musd": run["cost_usd"].mean() / 1e6,
            "unserved_gwh": run["unserved_mw"].mean() / 1000,
            "surplus_wind_gwh": float(np.maximum(-net.value, 0).mean() * HOURS / 1000),
        }
        july = solution.policy[(24 * DAYS["1 July"] + np.arange(24)) % len(basis)]
        bands = holding_bands({"1 July": july}, fleet).set_axis([size_mw] * july[..., 0].size)
        return costs, run["cost_usd"].groupby(net.year).mean() / 1e6, bands

    sizes = np.asarray(sizes_mw, dtype=float).tolist()
    costs, years, bands = zip(*parallel_map(case, sizes, "Installed wind"), strict=True)
    return Sizes(pd.DataFrame(costs, sizes), pd.DataFrame(years, sizes), pd.concat(bands))


def cost_against_wind(
    demand: Record,
    turbine_mw: np.ndarray,
    turbines: list[int],
    basis: np.ndarray,
    taus: ArrayLike,
    fleet: ThermalFleet,
) -> pd.DataFrame:
    """Refit and solve for each number of turbines, and replay the plan on the same record."""
    sizes = plan_sizes(demand, turbine_mw, TURBINE_MW * np.array(turbines), basis, taus, fleet)
    return sizes.costs.drop(columns="wind_gw").set_index("turbines")


def wind_value(sizes: Sizes, sizes_mw: ArrayLike) -> pd.DataFrame:
    """Return what each step between some of the sizes saves, in USD a year for each kW.

    ``expected`` is the model's figure, and ``value`` the replay's, with years as the draws.
    """
    costs, years = (frame.loc[np.asarray(sizes_mw)] for frame in (sizes.costs, sizes.years))
    gw = costs["wind_gw"].to_numpy()
    saved = -np.diff(years, axis=0) / np.diff(gw)[:, None]  # a million USD a GW is a USD a kW
    expected = -np.diff(costs["expected_cost_musd"]) / np.diff(gw)
    steps = pd.DataFrame({"wind_gw": (gw[1:] + gw[:-1]) / 2, "expected": expected})
    return steps.join(pd.DataFrame(map(mean_interval, saved)))


def explorer(sizes: Sizes, start_mw: float) -> Explorer:
    """Return the plan for 1 July, and the replayed cost, at each size of wind fleet."""
    bands = sizes.bands
    points = {
        "setting": bands.index,
        "series": bands["state"].map("State {}".format),
        "x": bands["hour"],
        "y": bands["low_mw"],
    }
    return Explorer(
        parameter="wind_capacity_mw",
        label="Installed wind (MW)",
        start=start_mw,
        points=pd.DataFrame(points).reset_index(drop=True),
        headlines=sizes.costs["replayed_cost_musd"],
        key="record_cost_musd",
        headline="Replayed cost: {:,.0f} million USD a year",
        x_label="Hour of 1 July",
        y_label="Thermal output to aim for (MW)",
        alt="The thermal output to aim for in each net-demand state, through 1 July.",
    )

"""What more wind is worth: the slope of operating cost against the size of the wind fleet."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.parallel import parallel_map
from offing.periodic.record import HOURS, Record
from offing.periodic.wind import ThermalFleet
from offing.studies.wind.plans import plan_backup, replay_plan


def cost_against_wind(
    demand: Record,
    turbine_mw: np.ndarray,
    turbines: list[int],
    basis: np.ndarray,
    taus: ArrayLike,
    fleet: ThermalFleet,
) -> pd.DataFrame:
    """Refit and solve for each number of turbines, and replay the plan on the same record."""

    def costs(count: int) -> dict[str, float]:
        net = replace(demand, value=demand.value - count * turbine_mw)
        process, solution = plan_backup(net, basis, taus, fleet)
        run = replay_plan(net, process.curves, solution.policy, fleet).mean()
        return {
            "turbines": count,
            "expected_cost_musd": solution.cost * HOURS / len(basis) / 1e6,
            "replayed_cost_musd": run["cost_usd"] * HOURS / 1e6,
            "unserved_gwh": run["unserved_mw"] * HOURS / 1000,
            "surplus_wind_gwh": float(np.maximum(-net.value, 0).mean() * HOURS / 1000),
        }

    return pd.DataFrame(parallel_map(costs, turbines, "Installed wind")).set_index("turbines")


def wind_value(costs: pd.DataFrame) -> pd.DataFrame:
    """Return what each step in ``wind_gw`` saves, in USD a year for each kW, at its middle."""
    gw = costs["wind_gw"]
    slope = -costs.filter(like="_cost_musd").diff().div(gw.diff(), axis=0)
    slope.columns = slope.columns.str.removesuffix("_cost_musd")
    return slope.set_index(gw.rolling(2).mean()).iloc[1:]

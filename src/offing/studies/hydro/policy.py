"""The best policy, as tables and findings."""

import numpy as np
import pandas as pd

from offing.markup import number
from offing.periodic import CyclicMDP, HydroSystem, Solution, storage_percentiles
from offing.periodic.hydro import WEEK_H
from offing.studies.hydro.inflows import WEEK_INDEX

PERCENTILES = (10, 25, 50, 75, 90)
WAITAKI_MW = 959  # its mean inflow


def size_findings(mdp: CyclicMDP) -> dict[str, int]:
    """Return the sizes that the paper's section 5 quotes."""
    _, states, levels, actions = mdp.cost.shape
    return {
        "storage_levels": levels,
        "states": states * levels,
        "actions": actions,
        "lp_variables": mdp.cost.size,
    }


def storage_table(solution: Solution, system: HydroSystem) -> pd.DataFrame:
    """Return long-run percentiles of storage at the start of each week."""
    bands = storage_percentiles(solution, system, [level / 100 for level in PERCENTILES])
    return pd.DataFrame(bands, WEEK_INDEX, [f"p{level}_gwh" for level in PERCENTILES])


def storage_findings(solution: Solution, system: HydroSystem) -> dict[str, float]:
    """Return January's spread of storage and May's median, as shares of the reservoir."""
    share = storage_table(solution, system) / (system.reservoir_gwh or np.nan)
    return {
        "january_storage_spread": share["p90_gwh"][1] - share["p10_gwh"][1],
        "may_storage_median": share["p50_gwh"][18],
    }


def trigger_table(solution: Solution, system: HydroSystem) -> pd.DataFrame:
    """Return the highest storage at which over half the thermal plant runs, or zero if none."""
    burning = system.dispatch_mw[solution.policy] > system.dispatch_mw[-1] / 2
    trigger = np.where(burning, system.storage * WEEK_H / 1000, 0).max(axis=2)
    names = [f"state_{i + 1}_gwh" for i in range(trigger.shape[1])]
    return pd.DataFrame(trigger, WEEK_INDEX, names)


def size_warning(system: HydroSystem, mean_mw: float) -> str:
    """Return Markdown that says so if the system does not suit the river, and suggests sizes."""
    supply_mw = min(mean_mw, system.hydro_mw) + system.thermal_mw
    if supply_mw >= system.demand_mw and mean_mw <= 3 * system.demand_mw:
        return ""
    flags = " ".join(
        f"-p {key} {float(f'{getattr(HydroSystem, key) * mean_mw / WAITAKI_MW:.2g}'):.12g}"
        for key in ("demand_mw", "reservoir_gwh", "thermal_mw", "hydro_mw")
    )
    trouble = (
        f"River and thermal plant together can supply {number(supply_mw)} MW on average, so no "
        f"policy can meet a demand of {number(system.demand_mw)} MW."
        if supply_mw < system.demand_mw
        else f"The river brings {number(mean_mw / system.demand_mw)} times the demand, so most "
        "water is spilt."
    )
    return (
        f"\n\n**Check the sizes.** {trouble} Set `mw_per_unit` and your own system's sizes. The "
        f"paper's system, scaled to this river, would be `{flags}`."
    )

"""The thermal backup of offshore wind in the paper's section 6."""

from dataclasses import dataclass, fields
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.errors import InputError
from offing.periodic.checks import finite
from offing.periodic.mdp import CyclicMDP, Solution
from offing.periodic.process import Process, expected_excess

RAMPS = np.array([0, -1, 1])  # hold comes first, so that it wins a tie
RAMP_NAMES = np.array(["hold", "down", "up"])


@dataclass(frozen=True)
class ThermalFleet:
    """Equal units, of which one can start or stop each hour. The sizes are the paper's.

    A ramp sets the next hour's output, or with ``delay_h=0`` this hour's.
    """

    units: int = 14
    ramp_mw: float = 2000.0
    thermal_usd_mwh: float = 50.0
    unserved_usd_mwh: float = 1000.0
    delay_h: int = 1

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
                raise InputError(f"{item.name} is {value!r}. Give a finite number, from 0.")
        if self.units < 1 or self.units % 1 or self.ramp_mw == 0:
            raise InputError("units must be a whole number from 1, and ramp_mw positive.")
        if self.delay_h not in (0, 1):
            raise InputError(f"delay_h is {self.delay_h}. Give 0 or 1.")
        object.__setattr__(self, "units", int(self.units))

    @property
    def output_mw(self) -> np.ndarray:
        """The output at each level."""
        return self.ramp_mw * np.arange(self.units + 1)

    @property
    def after(self) -> np.ndarray:
        """The level to which each action takes each level."""
        return (np.arange(self.units + 1)[:, None] + RAMPS).clip(0, self.units)

    @property
    def allowed(self) -> np.ndarray:
        """Whether each action keeps each level within the fleet."""
        return self.after == np.arange(self.units + 1)[:, None] + RAMPS

    def cost_usd(self, thermal_mwh: np.ndarray, unserved_mwh: np.ndarray) -> np.ndarray:
        """Return the cost of the fuel burnt and of the demand left unserved."""
        return (
            float(self.thermal_usd_mwh) * thermal_mwh + float(self.unserved_usd_mwh) * unserved_mwh
        )


def choose_ramp(peak_mw: float, units: int) -> float:
    """Return the paper's 2,000 MW if that suits a peak, and else a size that just covers it."""
    if not np.isfinite(peak_mw):
        raise InputError(f"peak_mw is {peak_mw}. Give a finite number.")
    if peak_mw <= 0:
        raise InputError("Net demand is never positive, so it needs no backup. Check its sign.")
    needed = float(peak_mw) / ThermalFleet(units).units
    if 1000 < needed <= 2000:
        return 2000.0
    digit = 10 ** (np.floor(np.log10(needed)) - 1)
    return float(f"{np.ceil(needed / digit) * digit:.2g}")


def backup_mdp(process: Process, fleet: ThermalFleet) -> CyclicMDP:
    """Return the decision process, with costs in USD.

    This hour's output is paid for in full, and net demand above it goes unserved. The ramp is
    chosen knowing this hour's state.
    """
    hourly = fleet.cost_usd(fleet.output_mw, expected_excess(process, fleet.output_mw))
    cost = hourly[..., None] if fleet.delay_h else hourly[..., fleet.after]
    return CyclicMDP(cost + np.where(fleet.allowed, 0, np.inf), process.transitions, fleet.after)


def mean_output_mw(solution: Solution, fleet: ThermalFleet) -> np.ndarray:
    """Return the long-run mean of thermal output in each hour of the cycle."""
    _check_actions(solution.policy, fleet, "The solution")
    before_ramp = solution.probability.sum(axis=1) @ fleet.output_mw
    return before_ramp if fleet.delay_h else np.roll(before_ramp, -1)


def ramp_table(solution: Solution, fleet: ThermalFleet) -> pd.DataFrame:
    """Return the policy with a row for each hour, net-demand state and thermal level."""
    _check_actions(solution.policy, fleet, "The solution")
    step, state, level = np.indices(solution.policy.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "day": step // 24 + 1,
            "hour": step % 24,
            "state": state + 1,
            "thermal_mw": fleet.output_mw[level].round(9),
            "action": pd.Categorical.from_codes(solution.policy.ravel(), RAMP_NAMES),
        }
    )


def replay_backup(fleet: ThermalFleet, rules: ArrayLike, net_demand_mw: ArrayLike) -> pd.DataFrame:
    """Run the fleet through a series of net demands, starting at a level that covers the first.

    ``rules[n, level]`` is the action for the n-th hour at each level: 0 to hold, 1 to ramp down
    and 2 to ramp up. The result has each hour's thermal output, unserved demand and cost.
    """
    actions, demand = np.asarray(rules), finite(net_demand_mw, "net_demand_mw", axes=1)
    if not demand.size or actions.shape[:-1] != demand.shape:
        raise InputError(
            f"rules has shape {actions.shape} and net_demand_mw has shape {demand.shape}. They "
            "must be (hours, levels) and (hours,), with at least one hour."
        )
    _check_actions(actions, fleet, "rules")
    ramps = RAMPS.astype(np.int8).take(actions.astype(int, copy=False)).ravel().data
    level, top = int(np.clip(np.ceil(demand[0] / fleet.ramp_mw), 0, fleet.units)), fleet.units
    levels = [level]
    for start in range(0, len(ramps), top + 1):
        level += ramps[start + level]
        levels.append(level)
        if level < 0 or level > top:
            row = len(levels) - 2
            raise InputError(f"rules ramps past the fleet's end at row {row}. Hold there instead.")
    thermal = fleet.output_mw.take(levels[:-1] if fleet.delay_h else levels[1:])
    unserved = np.maximum(demand - thermal, 0)
    cost = fleet.cost_usd(thermal, unserved)
    return pd.DataFrame({"thermal_mw": thermal, "unserved_mw": unserved, "cost_usd": cost})


def _check_actions(actions: np.ndarray, fleet: ThermalFleet, name: str) -> None:
    if actions.shape[-1] != fleet.units + 1:
        raise InputError(
            f"{name} has {actions.shape[-1]} levels, but a fleet of {fleet.units} units has "
            f"{fleet.units + 1}. Give the fleet for which the plan was made."
        )
    if not ((actions == 0) | (actions == 1) | (actions == 2)).all():
        raise InputError(f"{name} may hold only the actions 0 (hold), 1 (down) and 2 (up).")

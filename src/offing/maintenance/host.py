"""The daily problem of HOST, the deterministic predecessor of STOCHOS.

After Papadopoulos, Coit and Ezzat, *Seizing Opportunity*, IEEE Transactions on Sustainable Energy
13(1), 2022, as their code states it. The weather is known, every repair takes one crew's whole
shift, and none is interrupted. So each task takes one slot, and a day holds one task for each crew.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from offing.errors import InputError
from offing.maintenance.checks import numbers, whole_numbers
from offing.maintenance.decomposition import MOST_TASKS, cheapest_cover, subsets


@dataclass(frozen=True, eq=False)
class HostDay:
    """One morning's choices.

    Attributes
    ----------
    today_usd, later_usd : numpy.ndarray
        The cost of a repair by start hour and task, and by later day and task. A slot that is
        closed to a task is infinite.
    vessel_usd : float
        The vessel, for a day.
    crews : int
        How many repairs a day can hold.
    """

    today_usd: np.ndarray
    later_usd: np.ndarray
    vessel_usd: float
    crews: int = 2

    def __post_init__(self) -> None:
        numbers("vessel_usd", self.vessel_usd, (), 0)
        whole_numbers("crews", self.crews, (), 1)
        count = None
        for name in ("today_usd", "later_usd"):
            costs = np.asarray(getattr(self, name), float)
            count = numbers(name, np.where(costs == np.inf, 0, costs), (None, count)).shape[1]
            if not costs.size or count > MOST_TASKS:
                raise InputError(f"{name} needs a slot, and from 1 to {MOST_TASKS} tasks.")
            object.__setattr__(self, name, costs)


@dataclass(frozen=True, eq=False)
class HostPlan:
    """Which tasks are repaired ``today`` and ``tomorrow``; none if ``cost_usd`` is infinite.

    A task that is repaired today starts at its cheapest hour.
    """

    today: np.ndarray
    tomorrow: np.ndarray
    cost_usd: float


def host_model(day: HostDay) -> pyo.ConcreteModel:
    """State the problem as a MILP: the least cost of repairs, lost revenue and vessel days."""
    hours, count = day.today_usd.shape
    slot_usd = np.vstack([day.today_usd, day.later_usd])
    date = np.maximum(np.arange(len(slot_usd)) - hours + 1, 0).tolist()  # of each slot
    m = pyo.ConcreteModel()
    m.SLOTS, m.TASKS = pyo.RangeSet(0, len(slot_usd) - 1), pyo.RangeSet(0, count - 1)
    m.DAYS = pyo.RangeSet(0, len(day.later_usd))
    m.repair = pyo.Var(m.SLOTS, m.TASKS, domain=pyo.Binary)
    m.vessel = pyo.Var(m.DAYS, domain=pyo.Binary)
    for slot, task in np.argwhere(np.isinf(slot_usd)):
        m.repair[slot, task].setub(0)

    @m.Constraint(m.TASKS)
    def done_once(m: pyo.ConcreteModel, i: int) -> pyo.Expression:
        return sum(m.repair[:, i]) == 1

    @m.Constraint(m.DAYS)
    def crews_sail(m: pyo.ConcreteModel, d: int) -> pyo.Expression:
        return sum(m.repair[k, i] for k, i in m.repair if date[k] == d) <= day.crews * m.vessel[d]

    repairs = sum(slot_usd[key] * m.repair[key] for key in m.repair if slot_usd[key] < np.inf)
    m.cost_usd = pyo.Objective(expr=repairs + day.vessel_usd * sum(m.vessel.values()))
    return m


def solve_host(day: HostDay) -> HostPlan:
    """Return the optimum of :func:`host_model`, by the recursion over sets that STOCHOS uses."""
    member = subsets(count := day.today_usd.shape[1])[0]
    task_usd = np.vstack([day.today_usd.min(axis=0), day.later_usd])
    task_usd = task_usd[(np.arange(len(task_usd)) < 2) | np.isfinite(task_usd).any(axis=1)]
    sets = np.flatnonzero(member.sum(axis=1) <= day.crews)
    day_usd = np.full((len(task_usd), len(member)), np.inf)
    chosen_usd = np.where(member[sets] > 0, task_usd[:, None], 0).sum(axis=2)
    day_usd[:, sets] = chosen_usd + day.vessel_usd * (sets > 0)
    after_usd = cheapest_cover(day_usd[2:], count)[len(member) - 1 - (sets[:, None] | sets)]
    total_usd = day_usd[0, sets, None] + day_usd[1, sets] + after_usd
    total_usd[sets[:, None] & sets > 0] = np.inf
    today, tomorrow = divmod(total_usd.argmin(), len(sets))
    return HostPlan(member[sets[today]] > 0, member[sets[tomorrow]] > 0, float(total_usd.min()))

"""From a record to a policy, and from a policy to what an operator does each week."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from offing import periodic
from offing.errors import InputError
from offing.periodic import CyclicMDP, HydroSystem, Process, Record, Solution


@dataclass(frozen=True)
class Planner:
    """Every choice that goes into a policy, so that it can be made again from other years.

    ``known_state`` is the week whose inflow state the operator knows when deciding:
    ``"last_week"``, or ``"this_week"``, which takes a forecast.
    """

    basis: np.ndarray
    taus: ArrayLike
    system: HydroSystem
    rounding: str = "auto"
    known_state: str = "last_week"

    def __post_init__(self) -> None:
        if self.known_state not in ("last_week", "this_week"):
            raise InputError(f"known_state is '{self.known_state}'. Use last_week or this_week.")

    @property
    def lag(self) -> int:
        """The age of the known state, in weeks."""
        return int(self.known_state == "last_week")

    def fit(self, record: Record) -> Process:
        """Fit the curves, the chain and the spread within each state."""
        return periodic.fit_process(record, self.basis, self.taus, ratios=True)

    def timed(self, mdp: CyclicMDP) -> CyclicMDP:
        """Return a process whose state is this week's, as this operator faces it."""
        return periodic.delayed(mdp) if self.lag else mdp

    def mdp(self, process: Process) -> CyclicMDP:
        """Return the operator's decision process."""
        return self.timed(periodic.reservoir_mdp(process, self.system, self.rounding))

    def plan(self, record: Record) -> tuple[Process, Solution]:
        """Fit the inflows and solve the decision process."""
        process = self.fit(record)
        return process, periodic.solve_mdp(self.mdp(process))

    def follow(self, record: Record, states: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """Return each week's action at each level, from the state that is known by then.

        After a gap that is the last state seen. Before any is seen, it is the second driest.
        """
        return policy[record.step, np.append(1, states[:-1]) if self.lag else states]

    def decisions(
        self, record: Record, process: Process, solution: Solution
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each week's mean output, and its shift at equal storage and known inflow."""
        policy, chance = (np.roll(a, -self.lag, 0) for a in (solution.policy, solution.probability))
        by_inflow_week = replace(solution, policy=policy, probability=chance)
        shift = periodic.decision_shift_mw(record, process, by_inflow_week, self.system)
        return periodic.mean_dispatch_mw(solution, self.system), np.roll(shift, self.lag)


def plan_reservoir(
    record: Record, basis: np.ndarray, taus: ArrayLike, system: HydroSystem, rule: str = "auto"
) -> tuple[Process, Solution]:
    """Fit the inflows and solve for an operator who knows this week's state."""
    return Planner(basis, taus, system, rule, "this_week").plan(record)

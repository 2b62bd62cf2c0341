"""A cyclic Markov decision process, and what makes one valid."""

from dataclasses import dataclass, replace

import numpy as np

from offing.errors import InputError
from offing.periodic.checks import distributions, numbers, whole


@dataclass(frozen=True)
class CyclicMDP:
    """A process whose state is a pair: the weather's state, and a level that actions move.

    Attributes
    ----------
    cost : numpy.ndarray, shape (period, weather states, levels, actions)
        The paper's C. An action that is not allowed has infinite cost.
    weather : numpy.ndarray, shape (period, weather states, weather states)
        The weather's transition probabilities, which no action changes. Each row sums to one.
    after : numpy.ndarray, shape (levels, actions)
        The index of the position to which each action takes each level.
    drift : numpy.ndarray, shape (period, weather states, positions, levels), optional
        The probability of each next level, from each position. Without it, the position is the
        next level.
    weather_first : bool
        Whether the weather moves before the drift, so that its next state sets the drift.
    """

    cost: np.ndarray
    weather: np.ndarray
    after: np.ndarray
    drift: np.ndarray | None = None
    weather_first: bool = False

    def transitions(self, t: int) -> np.ndarray:
        """Return the paper's P at one step, indexed by state, action and next state."""
        _, m, levels, actions = self.cost.shape
        drift = np.tile(np.eye(levels), (m, 1, 1)) if self.drift is None else self.drift[t]
        axes = "ij,jlkn->ilkjn" if self.weather_first else "ij,ilkn->ilkjn"
        joint = np.einsum(axes, self.weather[t], drift[:, self.after])
        return joint.reshape(m * levels, actions, m * levels)

    def checked(self) -> "CyclicMDP":
        """Return the process in double precision, or raise an InputError if it is not valid."""
        cost = numbers(self.cost, "cost", 4)
        period, m, levels, actions = cost.shape
        if not cost.size or not cost.min() > -np.inf:
            raise InputError("cost is empty, missing or minus infinity. Forbid an action with inf.")
        weather = distributions(self.weather, "weather", 3)
        drift = None if self.drift is None else distributions(self.drift, "drift", 4)
        positions = levels if drift is None else drift.shape[2]
        after = whole(self.after, "after", 0, positions - 1).astype(int)
        for name, array, shape in (
            ("weather", weather, (period, m, m)),
            ("after", after, (levels, actions)),
            ("drift", drift, (period, m, positions, levels)),
        ):
            if array is not None and array.shape != shape:
                raise InputError(f"{name} has shape {array.shape}, but cost needs {shape}.")
        return CyclicMDP(cost, weather, after, drift, self.weather_first)


def delayed(mdp: CyclicMDP) -> CyclicMDP:
    """Return the process in which each action is chosen before that step's weather is seen.

    Its weather state is that of the step before. An action is allowed only if it is allowed in
    every state that can follow.
    """
    if mdp.weather_first:
        raise InputError("This process is already delayed.")
    mdp = mdp.checked()
    weather, cost = np.roll(mdp.weather, 1, axis=0), mdp.cost.reshape(*mdp.cost.shape[:2], -1)
    barred = np.isinf(cost)
    mean = np.where((weather > 0) @ barred, np.inf, weather @ np.where(barred, 0, cost))
    return replace(mdp, cost=mean.reshape(mdp.cost.shape), weather=weather, weather_first=True)

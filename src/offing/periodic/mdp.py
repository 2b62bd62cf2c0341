"""The cyclic Markov decision process: its linear programme, a quick solver and a certificate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from offing.errors import InputError
from offing.periodic.regression import ConvergenceError

if TYPE_CHECKING:
    import pyomo.environ as pyo


@dataclass(frozen=True)
class CyclicMDP:
    """A process whose state is a pair: the weather's state, and a level that actions move.

    Attributes
    ----------
    cost : numpy.ndarray, shape (period, weather states, levels, actions)
        The paper's C. An action that is not allowed has infinite cost.
    weather : numpy.ndarray, shape (period, weather states, weather states)
        The weather's transition probabilities, which no action changes.
    after : numpy.ndarray, shape (levels, actions)
        The index of the position to which each action takes each level.
    drift : numpy.ndarray, shape (period, weather states, positions, levels), optional
        The probability of each next level, from each position. Without it, the position is the
        next level.
    """

    cost: np.ndarray
    weather: np.ndarray
    after: np.ndarray
    drift: np.ndarray | None = None

    def transitions(self, t: int) -> np.ndarray:
        """Return the paper's P at one step, indexed by state, action and next state."""
        _, m, levels, actions = self.cost.shape
        drift = np.tile(np.eye(levels), (m, 1, 1)) if self.drift is None else self.drift[t]
        joint = np.einsum("ij,ilkn->ilkjn", self.weather[t], drift[:, self.after])
        return joint.reshape(m * levels, actions, m * levels)


@dataclass(frozen=True)
class Solution:
    """An optimal policy, with the primal and dual solutions of the paper's programme 4.

    Attributes
    ----------
    policy : numpy.ndarray, shape (period, weather states, levels)
        The best action in every state, including those that are never reached.
    probability : numpy.ndarray, shape (period, weather states, levels)
        The long-run probability of each state. The paper's y is this, at the policy's action.
    values, gains : numpy.ndarray
        The duals: each state's cost relative to the step's first state, and each step's gain.
    cost : float
        The expected cost of one cycle.
    cycles : int
        The number of sweeps round the cycle that the values needed.
    """

    policy: np.ndarray
    probability: np.ndarray
    values: np.ndarray
    gains: np.ndarray
    cost: float
    cycles: int


@dataclass(frozen=True)
class Certificate:
    """The evidence that a solution is optimal. Small residuals and a small gap prove it.

    Attributes
    ----------
    primal_cost, dual_bound : float
        The cost of the solution, and a cost that no policy can beat.
    primal_residual : float
        The largest breach of a constraint of programme 4, as a probability.
    dual_residual : float
        The largest breach of a dual constraint, relative to the cost.
    gap : float
        The distance between cost and bound, relative to the cost.
    """

    primal_cost: float
    dual_bound: float
    primal_residual: float
    dual_residual: float
    gap: float


def action_values(mdp: CyclicMDP, t: int | slice, following: np.ndarray) -> np.ndarray:
    """Return each action's cost at step t, plus the expected value of the state that follows."""
    expected = mdp.weather[t] @ following
    if mdp.drift is not None:
        expected = (mdp.drift[t] @ expected[..., None])[..., 0]
    return mdp.cost[t] + expected.take(mdp.after, axis=-1)


def relative_values(mdp: CyclicMDP, tolerance: float, max_cycles: int) -> tuple[np.ndarray, int]:
    """Sweep backwards round the cycle until one more cycle adds the same cost to every state."""
    period = len(mdp.cost)
    values = np.zeros((period + 1, *mdp.cost.shape[1:3]))
    for cycle in range(1, max_cycles + 1):
        for t in reversed(range(period)):
            values[t] = action_values(mdp, t, values[t + 1]).min(axis=-1)
        added = values[0] - values[period]  # its least and greatest entries bracket the optimum
        if np.ptp(added) <= tolerance * np.abs(values[0]).max():
            return values, cycle
        # Half steps, late on, stop a policy that alternates between cycles from ringing for ever.
        values[period] += (added - added.min()) * (1 if cycle < 50 else 0.5)
        values[period] -= values[period].min()
    raise ConvergenceError(
        f"Value iteration did not converge in {max_cycles} cycles: the cost of a cycle lies "
        f"between {added.min():.6g} and {added.max():.6g}. Allow more cycles, or use less storage."
    )


def solve_mdp(mdp: CyclicMDP, tolerance: float = 1e-11, max_cycles: int = 3000) -> Solution:
    """Solve programme 4 by relative value iteration. Of equally good actions, take the first.

    Raises
    ------
    ConvergenceError
        If the values or the probabilities have not settled after ``max_cycles`` cycles.
    """
    if max_cycles < 1 or not np.isfinite(mdp.cost.min(axis=-1)).all():
        raise InputError("Every state needs an action of finite cost, and max_cycles is from 1.")
    values, cycles = relative_values(mdp, tolerance, max_cycles)
    choices = action_values(mdp, slice(None), values[1:])
    rounding = 1e-13 * np.abs(values).max()
    policy = (choices <= values[:-1, ..., None] + rounding).argmax(axis=-1)
    probability = _long_run(mdp, policy, tolerance, max_cycles)
    cost = np.take_along_axis(mdp.cost, policy[..., None], axis=-1)[..., 0]
    first = values[:, 0, 0]
    relative = values[:-1] - first[:-1, None, None]
    return Solution(
        policy, probability, relative, -np.diff(first), float(np.sum(probability * cost)), cycles
    )


def _carry(mdp: CyclicMDP, t: int | slice, placed: np.ndarray) -> np.ndarray:
    """Turn the probabilities of positions at step t into those of states at the next step."""
    if mdp.drift is not None:
        placed = (placed[..., None, :] @ mdp.drift[t])[..., 0, :]
    return mdp.weather[t].mT @ placed


def _long_run(mdp: CyclicMDP, policy: np.ndarray, tolerance: float, max_cycles: int) -> np.ndarray:
    period, m, levels = policy.shape
    positions = levels if mdp.drift is None else mdp.drift.shape[2]
    target = mdp.after[np.arange(levels), policy] + positions * np.arange(m)[:, None]
    p = np.full((period + 1, m, levels), 1 / (m * levels))
    for cycle in range(max_cycles):
        for t in range(period):
            placed = np.bincount(target[t].ravel(), p[t].ravel(), m * positions)
            p[t + 1] = _carry(mdp, t, placed.reshape(m, positions))
        if np.abs(p[period] - p[0]).max() <= tolerance:
            return p[:-1]
        p[0] = p[period] if cycle < 50 else (p[0] + p[period]) / 2
        p[0] /= p[0].sum()
    raise ConvergenceError(
        f"The probabilities of the states did not settle in {max_cycles} cycles. Allow more "
        "cycles, or use less storage."
    )


def certify(mdp: CyclicMDP, solution: Solution) -> Certificate:
    """Put a solution into every constraint of programme 4 and of its dual."""
    p, policy = solution.probability, solution.policy
    period, m, levels = p.shape
    placed = np.zeros((period, m, levels if mdp.drift is None else mdp.drift.shape[2]))
    t, state, level = np.ogrid[:period, :m, :levels]
    np.add.at(placed, (t, state, mdp.after[level, policy]), p)
    imbalance = np.roll(p, -1, axis=0) - _carry(mdp, slice(None), placed)
    primal = max(np.abs(imbalance).max(), np.abs(p.sum(axis=(1, 2)) - 1).max(), -p.min())
    best = action_values(mdp, slice(None), np.roll(solution.values, -1, axis=0)).min(axis=-1)
    breach = np.maximum(solution.gains[:, None, None] + solution.values - best, 0).max(axis=(1, 2))
    cost = float(np.sum(p * mdp.cost[t, state, level, policy]))
    bound = float(solution.gains.sum() - breach.sum())  # lowering each gain repairs its breach
    scale = max(abs(cost), 1e-3 * np.abs(solution.values).max()) or 1.0
    return Certificate(
        cost, bound, float(primal), float(breach.max() / scale), float(abs(cost - bound) / scale)
    )


def linear_programme(mdp: CyclicMDP) -> "pyo.ConcreteModel":
    """Return the paper's programme 4 in Pyomo. Solvers manage it only for a small process."""
    import pyomo.environ as pyo  # slow to load, and value iteration does without it

    period, actions = len(mdp.cost), mdp.cost.shape[-1]
    cost = mdp.cost.reshape(period, -1, actions)
    allowed = np.isfinite(cost)
    moves = [mdp.transitions(t) * allowed[t, :, :, None] for t in range(period)]

    m = pyo.ConcreteModel()
    m.STEPS = pyo.RangeSet(0, period - 1)
    m.STATES = pyo.RangeSet(0, cost.shape[1] - 1)
    m.CHOICES = pyo.Set(initialize=[tuple(choice) for choice in np.argwhere(allowed).tolist()])
    m.y = pyo.Var(m.CHOICES, domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=sum(cost[choice] * m.y[choice] for choice in m.CHOICES))

    @m.Constraint(m.STEPS)
    def total_probability(m: pyo.ConcreteModel, t: int) -> pyo.Expression:
        return sum(m.y[t, i, k] for i, k in np.argwhere(allowed[t]).tolist()) == 1

    @m.Constraint(m.STEPS, m.STATES)
    def balance(m: pyo.ConcreteModel, t: int, j: int) -> pyo.Expression:
        then, p = (t + 1) % period, moves[t][:, :, j]
        leaving = sum(m.y[then, j, k] for k in range(actions) if allowed[then, j, k])
        return leaving == sum(p[i, k] * m.y[t, i, k] for i, k in np.argwhere(p).tolist())

    return m

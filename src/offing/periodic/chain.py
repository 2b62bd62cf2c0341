"""Three estimators of a Markov chain's transition probabilities (the paper's section 3).

All start from ``counts[t, i, j]``: how often state i at step t of the cycle led to state j.
"""

import numpy as np
from scipy.linalg import null_space

from offing.errors import InputError
from offing.periodic.basis import fourier_basis
from offing.periodic.checks import distributions, finite
from offing.periodic.regression import ConvergenceError


def _counts(counts: np.ndarray) -> np.ndarray:
    array = finite(counts, "counts", 3)
    if not array.size or array.shape[1] != array.shape[2] or array.min() < 0:
        raise InputError("counts must have the shape (steps, states, states), with none negative.")
    return array


def _shares(shares: np.ndarray, states: int) -> np.ndarray:
    array = distributions(shares, "shares")
    if array.shape != (states,) or not array.all():
        raise InputError(f"shares must be {states} positive numbers that sum to one.")
    return array


def count_matrix(counts: np.ndarray) -> np.ndarray:
    """Return one matrix for the whole cycle: each state's transitions, as shares."""
    totals = _counts(counts).sum(axis=0)
    leaving = totals.sum(axis=1, keepdims=True)
    if not leaving.all():
        raise InputError(
            f"State {np.argmin(leaving) + 1} is never left, so its transitions are unknown. "
            "Use more data or fewer quantile levels."
        )
    return totals / leaving


def sinkhorn_matrix(counts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return one matrix, with rows and columns rescaled until ``shares`` is stationary."""
    matrix = count_matrix(counts)
    shares = _shares(shares, len(matrix))
    flow = matrix * shares[:, None]
    for _ in range(20_000 if flow.any(axis=0).all() else 0):
        flow *= shares / flow.sum(axis=0)
        flow *= (shares / flow.sum(axis=1))[:, None]
        if np.abs(flow.sum(axis=0) - shares).max() < 1e-12:
            return flow / shares[:, None]
    raise ConvergenceError(
        "Sinkhorn-Knopp did not converge: the transitions seen cannot keep these shares. "
        "Use more data or fewer quantile levels."
    )


def fit_periodic_chain(counts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the maximum-likelihood coefficients of the paper's equation 3, with one harmonic.

    At every real t the probabilities are non-negative, sum to one and keep ``shares`` stationary.
    The equalities hold by construction. Non-negativity is a second-order cone for each pair of
    states, kept by a logarithmic barrier that ends within 1e-6 of the best log-likelihood.

    Returns
    -------
    numpy.ndarray, shape (states, states, 3)
        The constant, cosine and sine coefficients of each transition.
    """
    counts = _counts(counts)
    period, m, _ = counts.shape
    shares, total = _shares(shares, m), counts.sum()
    if not total:
        raise InputError(
            "No transition was counted. The record needs steps that follow each other."
        )
    if not 100 <= total <= 1e6:  # the scale does not move the optimum, but the tolerances feel it
        counts = counts * (1e4 / total)
    basis = fourier_basis(np.arange(period), period, 1)
    # In a long cycle most counts are zero, so list the others, and a first entry for every pair.
    pair, step_seen = np.nonzero(counts.reshape(period, -1).T + (np.arange(period) == 0))
    seen, sizes = counts.reshape(period, -1)[step_seen, pair], np.bincount(pair)
    starts, waves = sizes.cumsum() - sizes, np.ascontiguousarray(basis[step_seen].T)
    squares = (waves[:, None] * waves).reshape(9, -1)
    equalities = np.vstack([np.kron(np.eye(m), np.ones(m)), np.kron(shares, np.eye(m))])
    free = np.kron(null_space(equalities), np.eye(3)).reshape(m * m, 3, -1)
    cone = np.array([1.0, -1.0, -1.0])

    def chances(gamma: np.ndarray) -> np.ndarray:
        return (gamma.T.repeat(sizes, axis=1) * waves).sum(axis=0)

    def merit(gamma: np.ndarray, weight: float) -> float:
        room = gamma**2 @ cone
        if min(room.min(), gamma[:, 0].min()) <= 0:
            return np.inf
        return -seen @ np.log(chances(gamma)) - weight * np.log(room).sum()

    gamma = np.outer(np.tile(shares, m), [1.0, 0.0, 0.0])  # independent draws are feasible
    flat = free.reshape(3 * m * m, -1)
    for weight in np.geomspace(1, 1e-6 / (2 * m * m), 9):
        for _ in range(200):
            p = chances(gamma)
            room = (gamma**2 @ cone)[:, None]
            push = 2 * gamma * cone / room
            slopes = np.add.reduceat(waves * (seen / p), starts, axis=1).T
            bends = np.add.reduceat(squares * (seen / p**2), starts, axis=1).T
            gradient = -(slopes + weight * push).ravel() @ flat
            blocks = bends.reshape(-1, 3, 3) + weight * (
                push[:, :, None] * push[:, None, :] - 2 * np.diag(cone) / room[:, :, None]
            )
            hessian = flat.T @ (blocks @ free).reshape(flat.shape)
            step = -np.linalg.solve(hessian, gradient)
            if -gradient @ step < max(0.01 * weight, 1e-8):
                break
            move, before = free @ step, merit(gamma, weight)
            while merit(gamma + move, weight) > before:
                move /= 2
            gamma = gamma + move
        else:
            raise ConvergenceError(
                "The periodic chain did not converge. Use fewer quantile levels."
            )
    return gamma.reshape(m, m, 3)


def transition_matrices(gamma: np.ndarray, period: int) -> np.ndarray:
    """Return ``p[t, i, j]`` at each step of the cycle, from the coefficients of equation 3."""
    gamma = finite(gamma, "gamma", 3)
    if gamma.shape[1:] != (len(gamma), 3):
        raise InputError(f"gamma has shape {gamma.shape}. It must be (states, states, 3).")
    return np.einsum("ijl,tl->tij", gamma, fourier_basis(np.arange(period), period, 1))


def log_likelihood(counts: np.ndarray, transitions: np.ndarray) -> float:
    """Return the log-likelihood of the counts under one matrix, or one for each step."""
    counts, transitions = finite(counts, "counts"), distributions(transitions, "transitions")
    shapes = counts.shape, counts.shape[-2:], (1, *counts.shape[-2:])
    if transitions.shape not in shapes or counts.min(initial=0) < 0:
        raise InputError(
            f"counts has shape {counts.shape} and transitions {transitions.shape}. Give one "
            "matrix, or one for each step, and no negative count."
        )
    seen = counts > 0
    with np.errstate(divide="ignore"):
        return float(counts[seen] @ np.log(np.broadcast_to(transitions, counts.shape)[seen]))

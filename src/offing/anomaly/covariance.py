"""The 14 covariance models of the paper's table 1, and one M-step that serves them all.

Equation 7 writes a component's covariance as volume × orientation × shape × orientationᵀ. A
model's three letters say whether its volume, shape and orientation are Equal across the
components, Variable, or the Identity.
"""

from functools import cache

import numpy as np

from offing.anomaly.checks import check_count
from offing.errors import InputError

MODELS = (
    *("EII", "VII", "EEI", "VEI", "EVI", "VVI", "EEE"),
    *("VEE", "EVE", "VVE", "EEV", "VEV", "EVV", "VVV"),
)
# On a line there is no shape and no orientation.
UNIVARIATE_MODELS = ("E", "V")


def letters(models: list[str]) -> np.ndarray:
    """Return a row of three letters for each model: volume, shape and orientation."""
    for model in models:
        if model not in MODELS + UNIVARIATE_MODELS:
            raise InputError(f"There is no model {model!r}. Choose from: {', '.join(MODELS)}.")
    return np.array([list(model.ljust(3, "I")) for model in models])


@cache
def count_parameters(model: str, n_components: int, dimension: int) -> int:
    """Return the number of free parameters of a mixture, the *m* of equation 8."""
    check_count(n_components, "n_components", 1)
    check_count(dimension, "dimension", 1)
    copies = {"I": 0, "E": 1, "V": n_components}
    volumes, shapes, orientations = (copies[letter] for letter in letters([model])[0])
    weights_and_means = n_components - 1 + n_components * dimension
    angles = dimension * (dimension - 1) // 2
    return weights_and_means + volumes + shapes * (dimension - 1) + orientations * angles


def improve_covariances(
    codes: np.ndarray,
    counts: np.ndarray,
    scatter: np.ndarray,
    axes: np.ndarray,
    variances: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Update the orientation, then the shape, then the volume, each given the other two.

    This is the exact M-step for nine of the models. VEI, VEE, VEV, EVE and VVE have no closed
    form; for them each call raises the likelihood, which is all that EM needs.

    Parameters
    ----------
    codes : numpy.ndarray
        The letters of each of B mixtures, (B, 3).
    counts : numpy.ndarray
        The points that each of their K components holds, (B, K).
    scatter : numpy.ndarray
        The weighted sums of squares and products about each mean, (B, K, d, d).
    axes, variances : numpy.ndarray
        The present principal axes, as columns (B, K, d, d), and variances along them (B, K, d).

    Returns
    -------
    axes, variances : numpy.ndarray
        Their new values.
    """
    volume_is, shape_is = codes.T[:2, :, None, None]
    volume = _geometric_mean(variances)

    axes = _orient(codes, scatter, axes, variances, volume)
    spread = np.einsum("bkij,bkij->bkj", axes, scatter @ axes)

    shape = np.where(shape_is == "E", (spread / volume).sum(axis=1, keepdims=True), spread)
    shape = np.where(shape_is == "I", 1.0, shape / _geometric_mean(shape))

    size, held = (spread / shape).mean(axis=2, keepdims=True), counts[:, :, None]
    shared = size.sum(axis=1, keepdims=True) / held.sum(axis=1, keepdims=True)
    volume = np.where(volume_is == "E", shared, size / held)
    return axes, volume * shape


def first_covariances(
    codes: np.ndarray, counts: np.ndarray, scatter: np.ndarray, rounds: int = 2
) -> tuple[np.ndarray, np.ndarray]:
    """Return axes and variances from no earlier estimate. With many rounds, the exact M-step."""
    axes = np.broadcast_to(np.eye(scatter.shape[-1]), scatter.shape)
    variances = np.ones(scatter.shape[:-1])
    for step in first_steps(codes, rounds):
        axes, variances = improve_covariances(step, counts, scatter, axes, variances)
    return axes, variances


def first_steps(codes: np.ndarray, rounds: int = 2) -> list[np.ndarray]:
    """Return the models to update in turn from no estimate, the first with all parts shared."""
    return [np.where(codes == "V", "E", codes)] + [codes] * rounds


def _geometric_mean(values: np.ndarray) -> np.ndarray:
    return np.exp(np.log(values).sum(axis=-1, keepdims=True) / values.shape[-1])


def _eigenvectors(matrices: np.ndarray) -> np.ndarray:
    """Return eigenvectors, passing over the matrices of mixtures that have collapsed."""
    return np.linalg.eigh(np.where(np.isfinite(matrices), matrices, 0.0))[1]


def _orient(
    codes: np.ndarray,
    scatter: np.ndarray,
    axes: np.ndarray,
    variances: np.ndarray,
    volume: np.ndarray,
) -> np.ndarray:
    axes = axes.copy()
    own, common, one_shape = codes[:, 2] == "V", codes[:, 2] == "E", codes[:, 1] == "E"
    if own.any():
        axes[own] = _eigenvectors(scatter[own])
    if (rows := common & one_shape).any():
        axes[rows] = _eigenvectors((scatter[rows] / volume[rows, ..., None]).sum(axis=1))[:, None]
    if (rows := common & ~one_shape).any():
        axes[rows] = _turn(scatter[rows], axes[rows, :1], variances[rows])
    return axes


def _turn(scatter: np.ndarray, axes: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Turn each pair of common axes in its own plane, by the angle that is best for the pair."""
    for i, j in _pairings(axes.shape[-1]):
        first, second = axes[..., i], axes[..., j]
        contrast = 1 / variances[:, :, None, j] - 1 / variances[:, :, None, i]
        on_first, on_second = scatter @ first, scatter @ second
        cross = (contrast * first * on_second).sum(axis=(1, 2), keepdims=True)
        gap = (contrast * (first * on_first - second * on_second)).sum(axis=(1, 2), keepdims=True)
        angle = np.arctan2(2 * cross, gap) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        axes[..., i], axes[..., j] = cos * first + sin * second, cos * second - sin * first
    return axes


@cache
def _pairings(dimension: int) -> list[np.ndarray]:
    """Return rounds in which every two axes meet once, and no axis is in two pairs at a time."""
    pairs = np.array(np.triu_indices(dimension, 1))
    rounds = [pairs[:, pairs.sum(axis=0) % dimension == total] for total in range(dimension)]
    return [found for found in rounds if found.size]

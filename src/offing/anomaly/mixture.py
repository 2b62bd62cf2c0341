"""Gaussian mixtures, chosen by BIC among the 14 covariance models (equations 3 to 8)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.anomaly.checks import as_numbers, as_points, check_count
from offing.anomaly.covariance import MODELS, UNIVARIATE_MODELS, count_parameters
from offing.anomaly.search import bic, search
from offing.errors import InputError


@dataclass(frozen=True, eq=False)
class Mixture:
    """A fitted Gaussian mixture.

    Attributes
    ----------
    model : str
        A name from table 1, or ``"E"`` or ``"V"`` (equal or variable variance) in one dimension.
    weights, means, covariances : numpy.ndarray
        The parameters of equations 3 and 5, with shapes (K,), (K, d) and (K, d, d).
    log_likelihood : float
        Equation 6, on the points that were fitted.
    n_points : int
        How many those were.
    bic_table : pandas.DataFrame
        The BIC of every size (rows) and model (columns) tried; NaN where every start collapsed.
    """

    model: str
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    log_likelihood: float
    n_points: int
    bic_table: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    def __post_init__(self) -> None:
        for name in ("weights", "means", "covariances"):
            object.__setattr__(self, name, as_numbers(getattr(self, name), name))
        weights, shape, covariances = self.weights, self.means.shape, self.covariances
        if len(shape) != 2 or (weights.shape, covariances.shape) != (shape[:1], shape + shape[1:]):
            raise InputError("weights, means and covariances need shapes (K,), (K, d), (K, d, d).")
        if (weights < 0).any() or abs(weights.sum() - 1) > 1e-6:
            raise InputError(f"weights is {weights.tolist()}. Give shares that sum to one.")
        try:
            spread = np.linalg.norm(np.linalg.cholesky(covariances), axis=2)
            if (
                abs(covariances - covariances.mT) > 1e-6 * spread[:, None] * spread[..., None]
            ).any():
                raise np.linalg.LinAlgError
        except np.linalg.LinAlgError:
            raise InputError("covariances must be symmetric and positive definite.") from None

    @property
    def n_components(self) -> int:
        """The number of components, K."""
        return len(self.weights)

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, m."""
        return count_parameters(self.model, *self.means.shape)

    @property
    def bic(self) -> float:
        """Equation 8, of which larger is better."""
        return float(2 * self.log_likelihood - self.n_parameters * np.log(self.n_points))

    def score_samples(self, x: ArrayLike) -> np.ndarray:
        """Return the logarithm of the density (equation 3) at each row of ``x``, in nats."""
        joint = self._log_joint(x)
        peak = np.nan_to_num(joint.max(axis=0))
        return peak + np.log(np.exp(np.maximum(joint - peak, -300.0)).sum(axis=0))

    def predict(self, x: ArrayLike) -> np.ndarray:
        """Return the most probable component of each row of ``x``."""
        return self._log_joint(x).argmax(axis=0)

    def _log_joint(self, x: ArrayLike) -> np.ndarray:
        columns = np.ascontiguousarray(as_points(x, self.means.shape[1]).T)
        roots = np.linalg.cholesky(self.covariances)
        peaks = np.log(self.weights) - np.log(np.sqrt(2 * np.pi) * roots.diagonal(0, 1, 2)).sum(1)
        distances = [
            ((whiten @ (columns - mean[:, None])) ** 2).sum(axis=0)
            for mean, whiten in zip(self.means, np.linalg.inv(roots), strict=True)
        ]
        return peaks[:, None] - np.array(distances) / 2


def select_mixture(
    x: ArrayLike,
    max_components: int = 9,
    seed: int = 0,
    *,
    models: Sequence[str] | None = None,
    min_components: int = 1,
    thorough: bool = True,
) -> Mixture:
    """Fit every covariance model at every size by EM, and return the fit with the best BIC.

    Parameters
    ----------
    x : array_like
        Points, (n, d); or (n,) in one dimension.
    max_components, min_components : int
        The largest and smallest mixtures to try.
    seed : int
        Seed of the random starts.
    models : sequence of str, optional
        The models to try. By default all 14, or ``"E"`` and ``"V"`` in one dimension.
    thorough : bool
        Whether the best fit goes on to split and merge its components, in search of a higher peak.

    Returns
    -------
    Mixture
        The best fit, with the BIC of all the others in ``bic_table``.

    Notes
    -----
    The likelihood grows without limit as a component closes on repeated or aligned points. A
    fit is therefore discarded if a component is narrower than the rounding of the data, or is
    a sliver through a handful of points. Sizes that leave fewer than three points for each
    component are not tried. Fits that trail far behind are stopped early, so their entries in
    ``bic_table`` are a little low.
    """
    data = as_points(x)
    names = _check_search(data, min_components, max_components, seed, models)
    sizes = pd.RangeIndex(min_components, max_components + 1, name="n_components")

    # Eigenvalues stay accurate across very different scales if the widest column comes first.
    order, centre = np.argsort(-data.std(axis=0), kind="stable"), np.median(data, axis=0)
    centred = (data - centre)[:, order]
    with np.errstate(all="ignore"):  # a collapsing fit makes NaNs, and is then discarded
        found = search(centred, names, sizes, np.random.default_rng(seed), thorough)
    if not found:
        raise InputError(
            f"Every mixture tried collapsed on these {len(data):,} points. Try fewer components, "
            "other models or more points."
        )
    scores = {key: bic(fit, len(data))[0] for key, fit in found.items()}
    table = np.array([[scores.get((size, name), np.nan) for name in names] for size in sizes])

    # With one component several models coincide; the first has the simplest name.
    row, column = np.argwhere(table >= np.nanmax(table) - 1e-6)[0]
    best, back = found[sizes[row], names[column]], np.argsort(order)
    return Mixture(
        model=names[column],
        weights=best.weights[0],
        means=best.means[0][:, back] + centre,
        covariances=best.covariances()[0][:, back][:, :, back],
        log_likelihood=float(best.log_likelihood[0]),
        n_points=len(data),
        bic_table=pd.DataFrame(table, sizes, pd.Index(names, name="model")),
    )


def _check_search(
    data: np.ndarray, smallest: int, largest: int, seed: int, models: Sequence[str] | None
) -> list[str]:
    """Refuse a search that cannot be made, and return the names of its models."""
    limits = [("min_components", smallest, 1), ("max_components", largest, smallest)]
    for name, value, least in [*limits, ("seed", seed, 0)]:
        check_count(value, name, least)
    if len(data) < 2:
        raise InputError(f"x has {len(data)} point(s). A mixture needs at least 2.")
    if (constant := np.ptp(data, axis=0) == 0).any():
        raise InputError(
            f"Column {constant.argmax()} of x never varies, so it has no density. Leave it out."
        )
    if (extreme := abs(np.log10(np.ptp(data, axis=0))) > 60).any():
        raise InputError(f"Column {extreme.argmax()} of x is too large or small. Change its unit.")
    known = UNIVARIATE_MODELS if data.shape[1] == 1 else MODELS
    wanted = known if models is None else [models] if isinstance(models, str) else list(models)
    if not wanted or not set(wanted) <= set(known):
        raise InputError(f"models is {models!r}. Choose from: {', '.join(known)}.")
    return [name for name in known if name in wanted]

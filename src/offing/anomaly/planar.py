"""The M-step and the log-density in two dimensions, where an orientation is one angle.

They give the results of the general code, which spends most of its time on 2 × 2 matrices.
"""

import numpy as np


def improve_covariances(
    codes: np.ndarray,
    counts: np.ndarray,
    scatter: tuple[np.ndarray, np.ndarray, np.ndarray],
    variances: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the next axes and variances, given the scatter's entries xx, xy and yy, (B, K)."""
    equal, free = (codes == "E").T[..., None], (codes == "V").T[..., None]
    shares = equal.any(axis=(1, 2))

    def pooled(part: int, values: np.ndarray, weight: np.ndarray | float = 1.0) -> np.ndarray:
        if not shares[part]:
            return values
        return np.where(equal[part], (values * weight).sum(axis=1, keepdims=True), values)

    (xx, xy, yy), first, second = scatter, variances[..., 0], variances[..., 1]
    per_volume = 1 / np.sqrt(first * second)
    weight = np.where(equal[1], per_volume, 1 / second - 1 / first) if shares[2] else 1.0
    angle = np.arctan2(pooled(2, 2 * xy, weight), pooled(2, xx - yy, weight))
    angle = np.where(equal[2] | free[2], angle / 2, 0.0)
    cos, sin = np.cos(angle), np.sin(angle)
    cc, ss, cross = cos * cos, sin * sin, 2 * xy * cos * sin
    along, across = xx * cc + yy * ss + cross, xx * ss + yy * cc - cross

    shape = np.sqrt(pooled(1, along, per_volume) / pooled(1, across, per_volume))
    shape = np.where(equal[1] | free[1], shape, 1.0)
    volume = pooled(0, along / shape + across * shape) / pooled(0, 2 * counts)
    axes = _last(cos, -sin, sin, cos).reshape(*counts.shape, 2, 2)
    return axes, _last(volume * shape, volume / shape)


def log_density_coefficients(
    weights: np.ndarray, means: np.ndarray, axes: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the coefficients of 1, x, y, x², xy and y², and the diagonal of the precision."""
    cos, sin, x, y = axes[..., 0, 0], axes[..., 1, 0], means[..., 0], means[..., 1]
    first, second, cc, ss = 1 / variances[..., 0], 1 / variances[..., 1], cos * cos, sin * sin
    xx, xy, yy = cc * first + ss * second, cos * sin * (first - second), ss * first + cc * second
    pull_x, pull_y = xx * x + xy * y, xy * x + yy * y
    peak = np.log(weights * np.sqrt(first) * np.sqrt(second) / (2 * np.pi))
    constant = peak - (pull_x * x + pull_y * y) / 2
    return _last(constant, pull_x, pull_y, xx / -2, -xy, yy / -2), _last(xx, yy)


def _last(*parts: np.ndarray) -> np.ndarray:
    """Stack (B, K) arrays along a third axis, in less time than ``numpy.stack`` takes."""
    return np.array(parts).transpose(1, 2, 0)

"""Checks of the arrays that callers pass. Each returns its array in double precision."""

import numpy as np
from numpy.typing import ArrayLike

from offing.errors import InputError

SINGLE = 1e-6  # what single precision, or a few sums in it, may have rounded away


def numbers(values: ArrayLike, name: str, axes: int | None = None) -> np.ndarray:
    """Return real numbers on so many axes. Masked entries become missing ones."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers.") from None
    if axes is not None and array.ndim != axes:
        raise InputError(f"{name} has shape {array.shape}. The number of axes must be {axes}.")
    return np.where(np.ma.getmaskarray(values), np.nan, array) if np.ma.isMA(values) else array


def finite(values: ArrayLike, name: str, axes: int | None = None) -> np.ndarray:
    """Return numbers, none of which is missing or infinite."""
    array = numbers(values, name, axes)
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise InputError(f"{name} is missing or infinite at row {row}. Remove or fill that row.")
    return array


def whole(values: ArrayLike, name: str, least: float = 0, most: float = np.inf) -> np.ndarray:
    """Return whole numbers within limits. One that is whole but for rounding counts as whole."""
    array = np.asarray(values)
    if array.dtype.kind not in "iu":
        array = finite(values, name)
        nearest = array.round()
        if (off := np.abs(array - nearest) > np.clip(SINGLE * np.abs(array), SINGLE, 0.01)).any():
            raise InputError(f"{name} has {array[off][0]:g}, which is not a whole number.")
        array = nearest.astype(int)
    if array.size and (array.min() < least or array.max() > most):
        limits = f"from {least:g}" + f" to {most:g}" * (most < np.inf)
        raise InputError(f"{name} has {array[(array < least) | (array > most)][0]}. Use {limits}.")
    return array


def distributions(values: ArrayLike, name: str, axes: int | None = None) -> np.ndarray:
    """Return probabilities that sum to one along the last axis, with any rounding taken out."""
    array = np.atleast_1d(numbers(values, name, axes))
    sums, least = array @ np.ones(array.shape[-1]), array.min(initial=0)
    if not (least >= -SINGLE and (np.abs(sums - 1) <= SINGLE).all()):
        sound = (np.abs(sums - 1) <= SINGLE) & (array >= -SINGLE).all(axis=-1)
        row = np.argwhere(~sound)[0].tolist()
        raise InputError(
            f"{f'Row {row} of ' * bool(row)}{name} sums to {sums[tuple(row)]:.7g}, and its least "
            f"entry is {array[tuple(row)].min(initial=np.inf):.7g}. Probabilities must sum to one "
            "along the last axis, with none negative or missing."
        )
    if least < 0 or np.abs(sums - 1).max(initial=0) > 1e-13:
        array = array.clip(0)
        array /= array.sum(axis=-1, keepdims=True)
    return array

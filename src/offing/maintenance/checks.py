"""Turning a caller's values into arrays that the methods can trust."""

import numpy as np
from numpy.typing import ArrayLike

from offing.errors import InputError


def numbers(
    name: str,
    values: ArrayLike,
    shape: tuple[int | None, ...] | None = None,
    least: float = -np.inf,
    most: float = np.inf,
) -> np.ndarray:
    """Return finite numbers within a range, in double precision. None in ``shape`` is any size."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold only numbers, in rows of equal length.") from None
    if (
        shape is not None
        and shape != array.shape
        and (
            array.ndim != len(shape)
            or any(size not in (None, got) for size, got in zip(shape, array.shape, strict=True))
        )
    ):
        wanted = str(shape).replace("None", "any")
        raise InputError(f"{name} must have the shape {wanted}, not {array.shape}.")
    if not array.size:
        return array
    low, high = array.item(array.argmin()), array.item(array.argmax())  # quicker than min and max
    if not (least <= low > -np.inf and most >= high < np.inf):
        bad = ~(np.isfinite(array) & (least <= array) & (array <= most))
        at = f" at {np.argwhere(bad)[0].tolist()}" if array.ndim else ""
        span = f", from {least:g} to {most:g}" if least > -np.inf or most < np.inf else ""
        raise InputError(
            f"{name} must be finite{span.replace('to inf', 'up')}, but is {array[bad][0]:g}{at}. "
            "Check its values and their unit."
        )
    return array


def whole_numbers(
    name: str,
    values: ArrayLike,
    shape: tuple[int | None, ...] | None = None,
    least: float = 0,
    most: float = np.inf,
) -> np.ndarray:
    """Return integers within a range, forgiving only the error of rounding."""
    if getattr(values, "dtype", type(values)) in (int, np.int64):
        return numbers(name, values, shape, least, most).astype(int)
    array = numbers(name, values, shape)
    nearest = np.rint(array)
    if (off := abs(array - nearest) > 1e-5).any():
        raise InputError(f"{name} must be a whole number, not {array[off][0]:g}.")
    return numbers(name, nearest, None, least, most).astype(int)

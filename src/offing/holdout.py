"""Splitting a record into a part to fit and a part to test."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Split(NamedTuple):
    """The group that is held out, and masks of the rows to fit and to test."""

    group: Hashable
    train: np.ndarray
    test: np.ndarray


def hold_out(groups: ArrayLike, past_only: bool = False) -> Iterator[Split]:
    """Hold out each group in turn, such as each month, and train on the others.

    With ``past_only``, train on the groups that sort before it, so the first is never tested.
    """
    names, rank = np.unique(np.asarray(groups), return_inverse=True)
    for index, name in enumerate(names):
        train = rank < index if past_only else rank != index
        if train.any():
            yield Split(name, train, rank == index)

import numpy as np
from sklearn.model_selection import LeaveOneGroupOut

from offing.holdout import hold_out

GROUPS = np.random.default_rng(0).integers(5, size=60)


def test_the_splits_are_those_of_scikit_learn():
    expected = LeaveOneGroupOut().split(GROUPS, groups=GROUPS)
    for split, (train, test) in zip(hold_out(GROUPS), expected, strict=True):
        assert np.array_equal(np.flatnonzero(split.train), train)
        assert np.array_equal(np.flatnonzero(split.test), test)


def test_training_on_the_past_never_sees_the_future():
    splits = list(hold_out(GROUPS, past_only=True))
    assert [split.group for split in splits] == [1, 2, 3, 4]
    assert all(np.array_equal(split.train, split.group > GROUPS) for split in splits)

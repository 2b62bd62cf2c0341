"""A chapter's core result over a grid of one parameter, for a reader to move on the page."""

from dataclasses import dataclass

import pandas as pd

from offing.errors import InputError


@dataclass(frozen=True)
class Explorer:
    """What a slider shows at each of its settings.

    Attributes
    ----------
    parameter, label : str
        The notebook parameter that the slider stands for, and its name in words, with its unit.
    start : float
        The first setting shown, which is one of the grid's.
    points : DataFrame
        Columns ``setting``, ``series``, ``x`` and ``y``; and ``low`` and ``high`` for a band.
    headlines : Series
        The headline number, by setting. It equals ``key`` in the ``summary.json`` of a run with
        that value of the parameter.
    key, headline : str
        That key, and a sentence with one field for the number, such as ``"Cost: {:,.1f} USD"``.
    x_label, y_label, alt : str
        The axes, and a description for a reader who cannot see the figure.
    kind : {"line", "bar"}
        Bars take names for ``x``, and are drawn sideways and stacked by series.
    dots : tuple of str
        The series that are drawn as dots among the lines.
    """

    parameter: str
    label: str
    start: float
    points: pd.DataFrame
    headlines: pd.Series
    key: str
    headline: str
    x_label: str
    y_label: str
    alt: str
    kind: str = "line"
    dots: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        settings = set(self.headlines.index)
        if self.start not in settings or set(self.points["setting"]) != settings:
            raise InputError("An explorer needs points and a headline at every setting and start.")

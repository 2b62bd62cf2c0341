"""Weekly inflows: the Waitaki River, a simulated stand-in, and a reader's own river."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from offing.datasets.cache import public_path
from offing.datasets.reader import Column, Input, ReadOptions, Table, read_input
from offing.errors import InputError

YEARS = range(1970, 2018)  # the file's 2018 and 2019 are copies of 2017
MIN_WEEKS = 156

# The power that one m³/s makes in all the stations below each lake.
MW_PER_CUMEC = {
    "Lake_Waitaki": 0.166811,
    "Lake_Aviemore": 0.494353,
    "Lake_Benmore": 1.309831,
    "Lake_Ohau": 2.610545,
    "Lake_Pukaki": 2.610545,
    "Lake_Tekapo": 4.071882,
}

# The chapter's model, fitted to the measured series: the 10%, 50% and 90% curves in MW; the
# constant, cosine and sine terms of each transition; beta distributions for the position within
# the three lower states, and an exponential one for the logarithm of the ratio in the top state.
_CURVES = np.array(
    [
        [525.2, 268.2, 21.3, 84.4, -16.1],
        [806.1, 365.9, 44.2, 62.8, -65.9],
        [1539.6, 634.6, 50.9, 30.0, -123.5],
    ]
)
_CHAIN = np.array(
    [
        [
            [0.457, -0.044, -0.070],
            [0.389, -0.034, -0.012],
            [0.137, 0.064, 0.075],
            [0.016, 0.015, 0.007],
        ],
        [
            [0.122, -0.003, 0.016],
            [0.552, -0.030, -0.040],
            [0.273, 0.036, 0.025],
            [0.054, -0.004, -0.001],
        ],
        [
            [0.014, 0.014, 0.002],
            [0.336, 0.026, 0.035],
            [0.527, -0.037, -0.048],
            [0.123, -0.003, 0.011],
        ],
        [[0.0, 0.0, 0.0], [0.059, 0.049, 0.032], [0.665, -0.063, 0.016], [0.277, 0.014, -0.048]],
    ]
)
_BETAS = ((8.78, 1.07), (1.05, 1.07), (0.76, 1.30))
_MEAN_LOG_RATIO = 0.303

INFLOW_COLUMNS = (
    Column("date", kind="date", aliases=("day", "time", "week_start")),
    Column("inflow_mw", aliases=("inflow", "mw", "flow", "flow_m3_s", "discharge"), minimum=0),
)
_DATE, _WATER = INFLOW_COLUMNS[0], ("flow", "discharge", "streamflow", "inflow")
_POWER = Column("inflow_mw", "number", "MW", ("mw",), 0, meaning="in MW, while water is flow_m3_s")
INFLOWS = Input(
    [
        (_DATE, _POWER),
        (_DATE, Column("flow_m3_s", "number", "m³/s", _WATER, 0)),
        (_DATE, replace(_POWER, aliases=_WATER)),  # as in "Flow (MW)"
    ],
    key=("date",),
)


@dataclass(frozen=True)
class OwnInflows:
    """A reader's inflows, shaped like :func:`load_waitaki`, and an account of them in Markdown."""

    frame: pd.DataFrame
    account: str


def load_waitaki() -> pd.DataFrame:
    """Return the Waitaki system's weekly inflows for 1970–2017.

    They are test inputs of the JADE model (Electric Power Optimization Centre, University of
    Auckland; MPL-2.0), and are not the paper's own series.

    Returns
    -------
    pandas.DataFrame
        ``year``, ``week`` (1 to 52) and ``inflow_mw``.
    """
    table = pd.read_csv(public_path("jade_inflows.csv"), skiprows=[0, 2, 3])
    table = table[table.iloc[:, 0].isin(YEARS)]
    power = table[list(MW_PER_CUMEC)] @ pd.Series(MW_PER_CUMEC)
    return pd.DataFrame({"year": table.iloc[:, 0], "week": table.iloc[:, 1], "inflow_mw": power})


def simulate_waitaki(seed: int = 0) -> pd.DataFrame:
    """Return inflows like :func:`load_waitaki`, drawn from the model fitted to them."""
    rng = np.random.default_rng(seed)
    week = np.tile(np.arange(52), len(YEARS))
    angle = 2 * np.pi * week / 52
    waves = np.array([angle**0, np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)])
    state, inflow = 1, []
    for curves, chain in zip(
        (_CURVES @ waves).T, (_CHAIN @ waves[:3]).transpose(2, 0, 1), strict=True
    ):
        if state == 3:
            inflow.append(curves[2] * np.exp(rng.exponential(_MEAN_LOG_RATIO)))
        else:
            floor = curves[state - 1] if state else 0.0
            inflow.append(floor + (curves[state] - floor) * rng.beta(*_BETAS[state]))
        odds = chain[state].clip(0)  # rounding can leave a probability just below zero
        state = rng.choice(4, p=odds / odds.sum())
    return pd.DataFrame({"year": np.repeat(YEARS, 52), "week": week + 1, "inflow_mw": inflow})


def read_inflows(
    path: str | Path, mw_per_unit: float = 1.0, options: ReadOptions | None = None
) -> OwnInflows:
    """Read daily or weekly inflows, and average them over 52 weeks a year.

    The file is as ``INFLOWS`` says. Its values, in MW or m³/s, are multiplied by ``mw_per_unit``.
    Weeks start on 1 January, and the last takes the odd day or two. A week needs four daily
    values. A weekly value is dated by its first day, and goes to the week that holds its middle.
    """
    return weekly_inflows(read_input(path, INFLOWS, options), mw_per_unit)


def weekly_inflows(table: Table, mw_per_unit: float = 1.0) -> OwnInflows:
    """Do as :func:`read_inflows` with a table that has been read."""
    name, rows = table.report.file, table.frame.set_axis(["date", "inflow_mw"], axis=1).dropna()
    unit = "for each m³/s" if "flow_m3_s" in table.frame else "a unit"
    spacing = table.frame["date"].diff().dt.days.median()
    if spacing > 8:
        raise InputError(
            f"{name} has a row every {spacing:.0f} days. Give daily or weekly inflows."
        )
    daily = not spacing >= 6
    date = (rows["date"] + pd.Timedelta(days=0 if daily else 3)).dt
    place = [date.year.rename("year"), ((date.day_of_year + 6) // 7).clip(upper=52).rename("week")]
    weeks = (mw_per_unit * rows["inflow_mw"]).groupby(place).agg(inflow_mw="mean", rows="size")
    enough = weeks["rows"] >= (4 if daily else 1)
    frame = weeks.loc[enough, ["inflow_mw"]].reset_index()
    if len(frame) < MIN_WEEKS:
        raise InputError(
            f"{name} gives {len(frame)} weeks of inflow. At least {MIN_WEEKS} (three years) are "
            "needed, each with a weekly value or four daily ones."
        )
    seen = np.bincount(frame["week"], minlength=53)[1:]
    if seen.min() == 0:
        raise InputError(
            f"{name} never has week {seen.argmin() + 1} of the year. Every week is needed at "
            "least once, since the policy covers the whole year."
        )
    gaps = np.ptp(52 * frame["year"].to_numpy() + frame["week"].to_numpy()) + 1 - len(frame)
    if daily:
        detail = f"Weeks left out for having fewer than four days: {(~enough).sum():,}."
    else:
        detail = f"Weeks that average two rows: {(weeks['rows'] > 1).sum():,}."
    account = (
        f"{table.report.markdown()}\n\nThe {'daily' if daily else 'weekly'} values, at "
        f"{mw_per_unit:g} MW {unit}, give {len(frame):,} weeks. {detail} Weeks missing within the "
        f"record: {gaps:,}. No transition is counted across a gap."
    )
    return OwnInflows(frame, account)

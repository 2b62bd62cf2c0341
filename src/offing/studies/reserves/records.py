"""One way to get scenarios from any record, whether it holds speeds, power or one of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from offing import reserves
from offing.errors import InputError
from offing.holdout import hold_out
from offing.parallel import progress
from offing.reserves import Outlook

LEAST_HOURS = 480  # To train on when a month is held out. A shorter record is held out by weeks.
LEAST_PAST_HOURS = 720
OVERSHOOT_PU = 0.1  # A meter may pass zero or the capacity by this much.


class Fold(NamedTuple):
    """Hours that were held out, their outlook from the other hours, and the output that came."""

    hours: pd.DataFrame
    outlook: Outlook
    actual_pu: np.ndarray


@dataclass(frozen=True)
class Recipe:
    """How scenarios are made, and whether only the past may train them."""

    curve: pd.DataFrame
    scenarios: int = 1000
    seed: int = 0
    bins: int = 10
    past_only: bool = False

    def outlook(self, train: pd.DataFrame, ahead: pd.DataFrame, seed: int) -> Outlook:
        """Return scenarios through the weather if speeds were measured, and else from power."""
        if "measured_m_s" in train:
            return reserves.make_outlook(
                train, ahead, self.curve, self.scenarios, seed, True, self.bins
            )
        if "forecast_pu" not in train:
            past = train.forecast_m_s, train.measured_pu
            train, ahead = (
                part.assign(forecast_pu=reserves.fitted_power(*past, part.forecast_m_s))
                for part in (train, ahead)
            )
        return reserves.make_power_outlook(train, ahead, self.scenarios, seed, self.bins)

    def actual_pu(self, hours: pd.DataFrame) -> np.ndarray:
        """Return the output that came, per unit."""
        if "measured_m_s" in hours:
            return reserves.power_of(hours, "measured_m_s", self.curve)
        return hours.measured_pu.to_numpy()

    def outlooks(
        self, train: pd.DataFrame, ahead: pd.DataFrame, corrected: bool
    ) -> dict[str, Outlook]:
        """Return the outlook of each forecast that the record allows, by its name."""
        outlooks = {"raw": self.outlook(train, ahead, self.seed)}
        if corrected and "measured_m_s" in train:
            better = (reserves.correct_forecast(train, part) for part in (train, ahead))
            outlooks["corrected"] = self.outlook(next(better), next(better), self.seed)
        if ahead.filter(like="measured").notna().all(axis=None):
            ceiling_pu = outlooks["raw"].ceiling_pu
            outlooks["perfect"] = reserves.perfect_outlook(self.actual_pu(ahead), ceiling_pu)
        return outlooks

    def folds(self, record: pd.DataFrame) -> Iterator[Fold]:
        """Hold out each month in turn. Each has its own stream of draws."""
        least = LEAST_PAST_HOURS if self.past_only else 0
        parts = hold_out(periods(record).astype("int64"), self.past_only)
        splits = [part for part in parts if part.train.sum() >= least]
        if not splits:
            raise InputError(
                f"No month has {least} earlier hours to train on. Set training to 'others'."
            )
        seeds = np.random.SeedSequence(self.seed).generate_state(len(splits))
        for part, seed in progress(zip(splits, seeds, strict=True), "Held-out months"):
            hours = record[part.test]
            outlook = self.outlook(record[part.train], hours, int(seed))
            yield Fold(hours, outlook, self.actual_pu(hours))


def periods(record: pd.DataFrame) -> pd.PeriodIndex:
    """Return each hour's calendar month, or its week if a month would leave too few to train on."""
    times = pd.DatetimeIndex(record.index).tz_localize(None)
    months = times.to_period("M")
    enough = len(record) - months.value_counts().max() >= LEAST_HOURS
    return months if enough else times.to_period("W")


def blocks(times: pd.Index | pd.Series, days: int) -> np.ndarray:
    """Number the runs of so many days, which intervals treat as independent."""
    clock = pd.DatetimeIndex(times).tz_localize(None).normalize()
    return ((clock - clock.min()).days // days).to_numpy()


def per_unit(hours: pd.DataFrame, capacity_mw: float) -> pd.DataFrame:
    """Add ``forecast_pu`` and ``measured_pu`` to a record in MW. One of speeds is left as it is."""
    for name in ("forecast", "measured") if "forecast_mw" in hours else ():
        mw = hours[f"{name}_mw"]
        outside = mw[(mw / capacity_mw - 0.5).abs() > 0.5 + OVERSHOOT_PU]
        if len(outside):
            time = outside.abs().idxmax()
            raise InputError(
                f"In wind_file, {name}_mw is {outside[time]:,.6g} MW at {time}, far outside 0 to "
                f"{capacity_mw:,.6g} MW. Set offshore_mw to the capacity, or check the file's unit."
            )
        hours = hours.assign(**{f"{name}_pu": (mw / capacity_mw).clip(0, 1)})
    return hours


def capacity_note(hours: pd.DataFrame, capacity_mw: float) -> str:
    """Say how a record in MW sits within the capacity."""
    if "forecast_mw" not in hours:
        return "The turbine is taken to be NREL's 10 MW design, in air at 15 °C and 101,325 Pa."
    mw = hours[["forecast_mw", "measured_mw"]]
    peak, clipped = mw.measured_mw.max() / capacity_mw, ((mw < 0) | (mw > capacity_mw)).sum().sum()
    doubt = " **Is `offshore_mw` your capacity?** Limits on risk are shares of it." * int(
        peak < 0.5
    )
    return (
        f"Output peaks at {peak:.0%} of {capacity_mw:,.6g} MW.{doubt} Values below zero or above "
        f"the capacity, which count as that bound: {clipped:,}."
    )

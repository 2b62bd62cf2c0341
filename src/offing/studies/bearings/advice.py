"""The stock to hold: in words, and for a slider over lead times."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from offing import spares
from offing.explorer import Explorer
from offing.markup import counted, plain
from offing.studies.bearings.tables import MODELS

CREDIBLE = (0.8, 3)  # the paper's forecast over the recorded rate, beyond which we warn


def order(chosen: pd.Series, weekly: pd.DataFrame, lead_weeks: int, service_level: float) -> str:
    """Say what a row of `stocks` holds, for the lead time that follows the weekly counts."""
    today = weekly["week_start"].max() + pd.Timedelta(weeks=1)
    return (
        f"**Hold {counted(chosen['stock'], 'spare')}** to cover the {counted(lead_weeks, 'week')} "
        f"from {today.day} {today:%B %Y} with probability {100 * service_level:g}%, against "
        f"{chosen['expected_demand']:.2f} expected failures."
    )


def caveat(
    units: pd.DataFrame, failures: int, fitted: spares.Forecasters, wanted: str, overstated: float
) -> str:
    """Say what a forecast rests on, and whether anything speaks against it."""
    used = wanted if wanted in fitted.models else "age"
    text = (
        f"The {used} model puts {plain(units['turbine'].iloc[0])} most at risk. It rests on "
        f"{failures} failures{', so it is a rough guide' * (failures < 30)}."
    )
    if used != wanted:
        return f"{text} The {wanted} model has no estimate, so **this ignores condition**."
    if (fitted.models[used].coef[:1] < 0).any():
        return (
            f"{text} **It takes hot bearings to be the safer ones.** That may be chance, or the "
            "turbines were stopped or throttled before their failures were logged: check the "
            "dates, or set `forecast` to `age`."
        )
    if used == "paper" and not CREDIBLE[0] < overstated < CREDIBLE[1]:
        return f"{text} **It expects {overstated:,.2f} times your recorded rate: set `centred`.**"
    return text


def still_standing(standstills: pd.DataFrame) -> str:
    """Name the turbines of `find_standstills` that have no failure logged, if there are any."""
    names = ", ".join(map(plain, standstills.loc[standstills["logged"].isna(), "turbine"]))
    return names and f" **Standing still at the end, and perhaps in need of a spare: {names}.**"


def explorer(
    fleet: spares.Fleet,
    covariates: Sequence[str],
    forecast: str,
    lead_weeks: int,
    service_level: float,
    centred: bool = False,
) -> Explorer:
    """Return the service that each stock gives, refitted at each of several lead times."""
    demands, held = {}, {}
    for weeks in sorted({1, 2, 4, 7, 10, 15, 20, 26, 39, 52, lead_weeks}):
        fitted = spares.fit_forecasters(
            fleet.intervals, covariates, fleet.now_week, weeks, centred=centred
        )
        risks = spares.unit_risks(fitted, fleet.in_service, weeks)
        demand = {name: spares.exact_demand(risk) for name, risk in risks.items()}
        held[weeks] = spares.stock_level(demand.get(forecast, demand["age"]), service_level)
        demands[weeks] = pd.DataFrame(demand).rename(columns=MODELS)
    stocks = np.arange(min(max(held.values()) + 1, len(fleet.in_service)) + 1)
    steps = [
        (100 * table.cumsum().loc[stocks.repeat(2)[:-1]])  # each level lasts until the next stock
        .assign(setting=weeks, x=stocks.repeat(2)[1:], **{"Service level": 100 * service_level})
        .melt(["setting", "x"], var_name="series", value_name="y")
        for weeks, table in demands.items()
    ]
    return Explorer(
        parameter="lead_weeks",
        label="Lead time (weeks)",
        start=lead_weeks,
        points=pd.concat(steps, ignore_index=True),
        headlines=pd.Series(held),
        key="stock_units",
        headline="Spares to hold: {:.0f}",
        x_label="Stock (bearings)",
        y_label="Chance that it is enough (%)",
        alt="The chance that each stock is enough, by each model, beside the service level.",
    )

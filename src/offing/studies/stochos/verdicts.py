"""The paper's claims: on the authors' version, against a tuned rival, and defect by defect."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from offing import maintenance
from offing.holdout import hold_out
from offing.intervals import Estimate
from offing.studies.stochos.comparison import MEASURES, Design, count_complete

TUNED = "Tuned PF"
LIFE_MARGINS, WEATHER_MARGINS = (0, 0.25, 0.5), (0, 0.1, 0.2)
FOLDS = 4
CONTENDERS = ("STOCHOS", "PF", "MD")
COST = "total_cost_usd"


def tuned_rival(design: Design) -> pd.DataFrame:
    """Return PF's runs with the safety margins that were cheapest on other days."""
    plain = replace(design, scenarios=1, seed=0)  # PF draws nothing, so any seed may share these
    tried = [
        plain.on_farm(life_margin=life, weather_margin=weather)
        .run(["PF"])
        .assign(strategy=TUNED, life_margin=life, weather_margin=weather)
        for life, weather in product(LIFE_MARGINS, WEATHER_MARGINS)
    ]
    return held_out_choice(tried)


def held_out_choice(tried: list[pd.DataFrame]) -> pd.DataFrame:
    """Give each quarter of the experiments the runs of the setting that did best on the rest.

    A run that shares a day of weather with the quarter takes no part in the choice. With nothing
    to choose on, the first setting stands.
    """
    starts = tried[0]["start_day"].to_numpy()
    ends = starts + np.max([runs["days"] for runs in tried], axis=0)
    costs = np.array([runs[COST] for runs in tried])
    finished = np.all([runs["finished"] for runs in tried], axis=0)
    chosen = []
    for _, train, test in hold_out(np.arange(len(starts)) * FOLDS // len(starts)):
        apart = (ends <= starts[test].min()) | (starts >= ends[test].max())
        chosen.append(tried[costs[:, train & apart & finished].sum(axis=1).argmin()][test])
    return pd.concat(chosen or tried[:1])


def contest(design: Design, runs: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return the runs that the claims rest on: ``runs``, if they are at hand, and the tuned PF."""
    runs = design.run([*CONTENDERS, "TBS", "CMS"]) if runs is None else runs
    return pd.concat([runs, tuned_rival(design)], ignore_index=True)


def claim_values(results: pd.DataFrame) -> dict[str, Estimate]:
    """Return each rival's excess over STOCHOS. For ``rules``, it is the less sure of TBS and CMS."""
    rivals = {"pf": ["PF"], "rules": ["TBS", "CMS"], "md": ["MD"], "tuned": [TUNED]}
    found = {}
    for (name, group), metric in product(rivals.items(), MEASURES):
        rows = results.xs(metric, level="metric").loc[group].sort_values(["low", "excess"])
        found[f"judged_{name}_excess_{metric}"] = Estimate(*rows[["excess", "low", "high"]].iloc[0])
    return found


def experiments_needed(saving: Estimate, count: int, wanted_usd: float = 1000) -> float:
    """Return how many such experiments would tell a saving from none, four times in five.

    That takes 2.8 standard errors, and the interval of ``count`` experiments is 3.92 of them wide.
    """
    needed = count * (2.8 * (saving.high - saving.low) / 3.92 / wanted_usd) ** 2
    return float(f"{needed:.2g}") if math.isfinite(needed) else math.nan


def corrections(design: Design) -> pd.DataFrame:
    """Rank the three contenders under the authors' code, each correction alone, and all of them.

    By ``correction``: the ``ranking`` from cheapest up, STOCHOS's mean cost, and the excess of
    ``pf`` and of ``md`` over it, each with the ends of its interval.
    """
    every = maintenance.CORRECTIONS
    rows = {}
    for name, applied in {"none": (), **{one: (one,) for one in every}, "all": every}.items():
        runs = design.on_farm(variant="as_coded", corrections=applied).run(CONTENDERS)
        if count_complete(runs):
            costs = design.compare(runs, [COST]).droplevel("metric")
            ranking = ", ".join(costs["mean"].sort_values(kind="stable").index)
            excess = costs.loc[["PF", "MD"], ["excess", "low", "high"]].to_numpy().ravel()
            rows[name] = [ranking, costs.loc["STOCHOS", "mean"], *excess]
    ends = [f"{rival}{end}_usd" for rival in ("pf", "md") for end in ("", "_low", "_high")]
    columns = ["ranking", "stochos_cost_usd", *ends]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("correction")

"""The paper's claims: on the authors' version, against a tuned rival, and defect by defect."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from offing import maintenance
from offing.holdout import hold_out
from offing.intervals import Estimate
from offing.ledger import Claim
from offing.studies.stochos.comparison import MEASURES, Design, count_complete, scoreboard

TUNED = "Tuned PF"
LIFE_MARGINS, WEATHER_MARGINS = (0, 0.25, 0.5), (0, 0.1)
FOLDS = 4
COST = "total_cost_usd"


def tuned_rival(design: Design) -> pd.DataFrame:
    """Return PF's runs with the safety margins that were cheapest on other days."""
    tried = [
        _undrawn(design)
        .on_farm(life_margin=life, weather_margin=weather)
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


def contest(design: Design, draws: int = 1) -> pd.DataFrame:
    """Return the runs that the claims rest on.

    One unlucky draw before a storm can move a mean by thousands of USD. So each of STOCHOS's rows
    is the mean of several independent ``draws`` of its scenarios.
    """
    seeds = (design.seed + (draw << 32) for draw in range(1, draws))  # beyond any other run's seed
    first = design.run(["STOCHOS", "MD"])
    drawn = pd.concat([first, *(replace(design, seed=seed).run(["STOCHOS"]) for seed in seeds)])
    how = dict.fromkeys([*maintenance.METRICS, "days"], "mean")
    how |= {"finished": "all", "days_without_plan": "max", "largest_gap": "max"}
    means = drawn.groupby(["strategy", "start_day"], sort=False, as_index=False).agg(how)
    rivals = _undrawn(design).run(["PF", "TBS", "CMS"]), tuned_rival(design)
    return pd.concat([means, *rivals], ignore_index=True)


def _undrawn(design: Design) -> Design:
    """Forget the seed, so that an audit's seeds share the runs of strategies that draw nothing."""
    return replace(design, scenarios=1, seed=0)


def stand_alone(claims: Iterable[Claim]) -> bool:
    """Return whether every claim rests on :func:`contest` or on HOST, and none on the lesson."""
    return all(claim.key.startswith(("judged_", "host_")) for claim in claims if claim.key)


def beside(judged: pd.DataFrame, lesson: pd.DataFrame) -> pd.DataFrame:
    """Return the scoreboard of one comparison, with another's excess as ``ours``."""
    ours = scoreboard(lesson)[["excess", "low", "high"]]
    return scoreboard(judged).join(ours.set_axis(["ours", "ours_low", "ours_high"], axis=1))


def claim_values(results: pd.DataFrame) -> dict[str, Estimate | float]:
    """Return STOCHOS's means and each rival's excess: for ``rules``, the less sure of two."""
    rivals = {"pf": ["PF"], "rules": ["TBS", "CMS"], "md": ["MD"], "tuned": [TUNED]}
    found = {f"judged_stochos_{name}": results["mean"]["STOCHOS", name] for name in MEASURES}
    for (name, group), metric in product(rivals.items(), MEASURES):
        rows = results.xs(metric, level="metric").loc[group].sort_values(["low", "excess"])
        found[f"judged_{name}_excess_{metric}"] = Estimate(*rows[["excess", "low", "high"]].iloc[0])
    return found


def experiments_needed(saving: Estimate, count: int, wanted_usd: float = 1000) -> float:
    """Return how many such experiments would tell a saving from none, four times in five.

    That takes 2.8 standard errors, and the interval of ``count`` experiments is 3.92 of them wide.
    """
    needed = count * (2.8 * (saving.high - saving.low) / 3.92 / wanted_usd) ** 2
    return float(f"{max(needed, 2):.2g}") if math.isfinite(needed) else math.nan


def power_remark(needed: float, count: int) -> str:
    """Say how many experiments a clear answer would take, if that can be told."""
    return math.isfinite(needed) * (
        "To tell a saving of 1,000 USD from none, four times in five, would take about "
        f"{needed:,.0f} such experiments, on a record longer in proportion. We have {count}."
    )


def corrections(design: Design) -> pd.DataFrame:
    """Rank the three contenders under the authors' code, each correction alone, and all of them.

    By ``correction``: the ``ranking`` from cheapest up, STOCHOS's mean cost, and the excess of
    ``pf`` and of ``md`` over it, each with the ends of its interval.
    """
    coded, rows = design.on_farm(variant="as_coded"), {}
    alone = {name: coded.on_farm(corrections=(name,)) for name in maintenance.CORRECTIONS}
    for name, changed in {
        "none": coded,
        **alone,
        "all": design.on_farm(variant="corrected"),
    }.items():
        others = coded if name == "noise" else changed  # that correction touches MD alone
        runs = pd.concat([others.run(["STOCHOS", "PF"]), changed.run(["MD"])])
        if count_complete(runs):
            costs = design.compare(runs, [COST]).droplevel("metric")
            ranking = ", ".join(costs["mean"].sort_values(kind="stable").index)
            excess = costs.loc[["PF", "MD"], ["excess", "low", "high"]].to_numpy().ravel()
            rows[name] = [ranking, costs.loc["STOCHOS", "mean"], *excess]
    ends = [f"{rival}{end}_usd" for rival in ("pf", "md") for end in ("", "_low", "_high")]
    columns = ["ranking", "stochos_cost_usd", *ends]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("correction")


def reordering(table: pd.DataFrame) -> list[str]:
    """Name the corrections that change the ranking by themselves, from :func:`corrections`."""
    alone = table["ranking"].drop(["none", "all"], errors="ignore")
    return alone.index[alone != table["ranking"].get("none")].tolist()

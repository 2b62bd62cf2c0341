"""Every rule at every level on every held-out month, and the rules compared at equal reserve."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from offing.intervals import Estimate, block_interval
from offing.reserves import Policy, ladders
from offing.reserves.checks import ROUNDING_PU
from offing.studies.reserves.records import Fold, blocks

STEPS = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8.5])
LIMITS = np.r_[0, np.outer([0.001, 0.01, 0.1], STEPS).ravel()[:-3], 1].round(6)
SHARES = np.r_[np.arange(0, 0.8, 0.025), np.arange(0.8, 0.985, 0.01), 0.99, 0.995, 1].round(6)
RULES = {
    "authors risk": Policy("authors"),
    "our risk": Policy("risk"),
    "extent": Policy("extent"),
    "probability": Policy("probability"),
    "quantile": Policy("quantile"),
}
MEASURES = ["up_pu", "down_pu", "uncovered_pu", "covered_up", "covered_down"]
RESAMPLES = 2000


def with_benchmarks(judged: Policy, speeds: bool = True) -> dict[str, Policy]:
    """Return the rules, and the judged rule on the sets of scenarios that know less.

    A record with no speeds has only the binned scenarios, so there they are no rival.
    """
    binned = {"binned": replace(judged, binned=True)} if speeds else {}
    return RULES | {"ignorant": replace(judged, ignorant=True)} | binned


def sweep(
    folds: Iterable[Fold],
    rules: dict[str, Policy],
    limit: float,
    coverage: float = 0.9,
    downward: bool = True,
) -> pd.DataFrame:
    """Back-test each rule on a grid of levels, which includes ``limit`` and ``coverage``.

    Returns
    -------
    pandas.DataFrame
        A row a day. The columns are a measure of :func:`offing.reserves.back_test`, a rule and a
        level, and each cell is a sum over the day's hours, which the index's ``hours`` counts.
    """
    limits, shares = np.union1d(LIMITS, limit), np.union1d(SHARES, coverage)
    grids = {"authors": limits, "risk": limits, "quantile": shares}
    levels = {name: grids.get(policy.rule, SHARES) for name, policy in rules.items()}
    dates, rows = [], []
    for fold in folds:
        days = pd.DatetimeIndex(fold.hours.index).tz_localize(None).normalize()
        up, down = _ladders(fold, rules, levels, downward)
        deficit = (fold.outlook.forecast_pu - fold.actual_pu)[:, None]
        covered = deficit <= up + ROUNDING_PU, -deficit <= down + ROUNDING_PU
        hourly = np.hstack([up, down, np.maximum(deficit - up, 0), *covered])
        rows.append(np.add.reduceat(hourly, np.flatnonzero(~days.duplicated())))
        dates += days.value_counts(sort=False).items()
    pairs = [(name, level) for name in rules for level in levels[name]]
    columns = [(measure, *pair) for measure in MEASURES for pair in pairs]
    return pd.DataFrame(
        np.vstack(rows),
        pd.MultiIndex.from_tuples(dates, names=["date", "hours"]),
        pd.MultiIndex.from_tuples(columns, names=["measure", "rule", "level"]),
    ).sort_index(axis=1)


def _ladders(
    fold: Fold, rules: dict[str, Policy], levels: dict[str, np.ndarray], downward: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return upward and downward reserve, with a row an hour and a column a rule and level."""
    outlook, forecast = fold.outlook, fold.outlook.forecast_pu[:, None]
    sets = {"ignorant": outlook.ignorant_pu, "binned": outlook.binned_pu}
    deficits = {name: np.sort(forecast - sets[name], axis=1) for name in sets if name in rules}
    weather = np.sort(forecast - outlook.weather_pu, axis=1)

    def side(surplus: bool) -> np.ndarray:
        ranked, limits = -weather[:, ::-1] if surplus else weather, levels["our risk"]
        ours, authors = ladders.risk_ladders(ranked, limits, surplus)
        room = outlook.ceiling_pu - forecast if surplus else forecast
        sized = {
            "authors risk": authors,
            "our risk": ours,
            "extent": np.minimum(forecast * levels["extent"], room),
            "probability": ladders.probability_ladder(ranked, levels["probability"]),
            "quantile": ladders.quantile_ladder(ranked, levels["quantile"]),
        }
        for name, other in deficits.items():
            both = ladders.risk_ladders(-other[:, ::-1] if surplus else other, limits, surplus)
            sized[name] = both[rules[name].rule == "authors"]
        return np.hstack([sized[name] for name in rules])

    up = side(False)
    return up, side(True) if downward else np.full_like(up, np.nan)


def curves(days: pd.DataFrame, rules: dict[str, Policy], capacity_mw: float) -> pd.DataFrame:
    """Return each rule's mean scores in MW at each level, in order of rising reserve."""
    table = (days.sum() / _hours(days).sum()).unstack("measure").loc[list(rules), MEASURES]
    table[MEASURES[:3]] *= capacity_mw
    table = table.rename(columns=lambda name: name.replace("_pu", "_mw")).rename_axis(columns=None)
    table = table.assign(
        rule=table.index.get_level_values(0), level=table.index.get_level_values(1)
    )
    names = [replace(rules[rule], level=level).name for rule, level in table.index]
    table.index = pd.Index(names, name="policy")
    return pd.concat(
        table[table.rule == rule].sort_values("up_mw", kind="stable") for rule in rules
    )


def margins(curves: pd.DataFrame, judged: Policy) -> pd.DataFrame:
    """Add to the rules' curves ``extra_mw``: the height above the judged rule's, where it runs."""
    own = curves[curves.rule == name_of(judged)]
    base = np.interp(curves.up_mw, own.up_mw, own.uncovered_mw, right=np.nan)
    return curves.assign(extra_mw=curves.uncovered_mw - base)


def name_of(policy: Policy) -> str:
    """Return the name under which a policy's rule is swept."""
    return next(name for name, known in RULES.items() if known.rule == policy.rule)


def compare(
    days: pd.DataFrame, judged: Policy, capacity_mw: float, block_days: int = 7, seed: int = 0
) -> pd.DataFrame:
    """Return how much more each rule leaves uncovered than the judged one, at its mean reserve.

    A rival is read off its curve. The interval resamples blocks of days, and reads each rival off
    afresh in every resample, so that the reserve is equal there too. A rival that cannot buy so
    much reserve has no value, and nor has any if the judged rule buys none.

    Returns
    -------
    pandas.DataFrame
        By rule: the matching ``level``, and ``extra_uncovered`` in MW with ``low`` and ``high``.
    """
    block = blocks(days.index.get_level_values("date"), block_days)
    sums = days[["uncovered_pu", "up_pu"]].groupby(block).sum()
    hours, count = pd.Series(_hours(days)).groupby(block).sum().to_numpy(), len(sums)
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    weights = np.vstack([np.ones(count), draws])  # The first row is the record as it is.
    weights = capacity_mw * weights / (weights @ hours)[:, None]
    own = name_of(judged)
    target, base = (weights @ sums[m, own, judged.level] for m in ("up_pu", "uncovered_pu"))

    # Plain percentiles are too narrow with few blocks, so go as far out as Student's t does.
    degrees = max(count - 1, 1)
    tail, rows = stats.norm.sf(stats.t.ppf(0.975, degrees) * np.sqrt(count / degrees)), {}
    for rule in days.columns.unique("rule").drop(own):
        order = sums["up_pu", rule].sum().sort_values(kind="stable").index
        up, left = (weights @ sums[m, rule][order].to_numpy() for m in ("up_pu", "uncovered_pu"))
        extra = np.array([np.interp(*each) for each in zip(target, up, left, strict=True)]) - base
        ends = np.quantile(extra[1:], [tail, 1 - tail]) if count > 1 else (-np.inf, np.inf)
        row = [np.interp(target[0], up[0], order), extra[0], *ends]
        rows[rule] = row if 0 < target[0] <= up[0, -1] else [np.nan] * 4
    columns = ["level", "extra_uncovered", "low", "high"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("rule")


def extras(table: pd.DataFrame, key: str, value: str = "extra_uncovered") -> dict[str, Estimate]:
    """Return a table's rows as estimates, each under a key with a field for its rule."""
    rows = table[[value, "low", "high"]].itertuples()
    return {key.format(rule).replace(" ", "_"): Estimate(*row) for rule, *row in rows}


def matched(compared: pd.DataFrame, judged: Policy, rivals: Sequence[str]) -> dict[str, Policy]:
    """Return the judged policy, and those of the rivals that can buy the same reserve."""
    rules, levels = with_benchmarks(judged), compared.level[list(rivals)].dropna()
    found = {str(rule): replace(rules[str(rule)], level=level) for rule, level in levels.items()}
    return {name_of(judged): judged} | found


def coverage(
    days: pd.DataFrame,
    policies: Sequence[Policy],
    capacity_mw: float,
    block_days: int = 7,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the coverage that each policy asks for, and the share of held-out hours covered."""
    dates, hours = days.index.get_level_values("date"), _hours(days)
    block, months = (
        np.repeat(blocks(dates, block_days), hours),
        pd.DatetimeIndex(dates).to_period("M"),
    )
    rows = {}
    for policy in policies:
        sums = days.xs((name_of(policy), policy.level), level=["rule", "level"], axis=1)
        row = {"asked": policy.level if policy.rule == "quantile" else np.nan}
        for way in ("up", "down"):
            flags = np.repeat(sums[f"covered_{way}"].to_numpy() / hours, hours)
            keys = f"covered_{way}", f"{way}_low", f"{way}_high"
            row |= dict(zip(keys, block_interval(flags, block, seed), strict=True))
            row[f"{way}_mw"] = capacity_mw * sums[f"{way}_pu"].sum() / hours.sum()
        by_month = sums[["covered_up"]].assign(hours=hours).groupby(months).sum()
        by_month = by_month[by_month.hours >= by_month.hours.max() / 2]
        rows[policy.name] = row | {"worst_month_up": (by_month.covered_up / by_month.hours).min()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")


def _hours(days: pd.DataFrame) -> np.ndarray:
    return days.index.get_level_values("hours").to_numpy()

"""The rules that turn a forecast and its scenarios into reserve requirements."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from offing.errors import InputError, suggest
from offing.reserves.checks import between, hourly_scenarios, per_unit, positive
from offing.reserves.ladders import probability_ladder, quantile_ladder, risk_ladders
from offing.reserves.scenarios import Outlook
from offing.reserves.weather import CEILING_PU

RULES = ("none", "extent", "probability", "risk", "authors", "quantile")
LIMITED = ("risk", "authors")  # Their level is a limit, so a lower one buys more reserve.
FORECASTS = ("raw", "corrected", "perfect")


@dataclass(frozen=True)
class Reserve:
    """Hourly requirements per unit: upward for a deficit of wind, downward for a surplus."""

    up_pu: np.ndarray
    down_pu: np.ndarray


@dataclass(frozen=True)
class Policy:
    """A way to size and to place reserve.

    Attributes
    ----------
    rule : {"none", "extent", "probability", "risk", "authors", "quantile"}
        The sizing rule. ``"authors"`` is the risk rule as their code stops it.
    level : float
        The share of the forecast, the share of the scenarios or the limit on risk, in [0, 1].
    ignorant : bool
        Whether the rule sees the weather-ignorant scenarios.
    zonal : bool
        Whether each offshore zone holds its own reserve.
    forecast : {"raw", "corrected", "perfect"}
        The forecast on which the day is planned.
    binned : bool
        Whether the rule sees the scenarios from errors binned by forecast output.
    """

    rule: str
    level: float = 0.0
    ignorant: bool = False
    zonal: bool = False
    forecast: str = "raw"
    binned: bool = False

    def __post_init__(self) -> None:
        for word, known in ((self.rule, RULES), (self.forecast, FORECASTS)):
            if word not in known:
                raise InputError(f"A policy cannot be '{word}'. {suggest(word, known)}")
        if not 0 <= self.level <= 1:
            raise InputError(f"The level of a policy lies between 0 and 1, not at {self.level:g}.")
        if (self.ignorant or self.binned) and self.rule in ("none", "extent"):
            word = "ignorant" if self.ignorant else "binned"
            raise InputError(f"The rule '{self.rule}' uses no scenarios. Leave out '{word}'.")
        if self.ignorant and self.binned:
            raise InputError("Scenarios are either 'ignorant' or 'binned'. Leave out one.")

    @property
    def name(self) -> str:
        """The policy in the words that `parse_policy` reads."""
        words = [self.rule, "" if self.rule == "none" else f"{self.level:.12g}"]
        words += ["ignorant" * self.ignorant, "binned" * self.binned, "zonal" * self.zonal]
        return " ".join(word for word in [*words, self.forecast] if word not in ("", "raw"))


def parse_policy(text: str) -> Policy:
    """Read a policy such as ``none``, ``extent 0.3`` or ``risk 0.02 ignorant zonal corrected``."""
    rule, *words = re.split(r"[\s_:]+", text.strip().lower())
    try:
        Policy(rule)
        level = 0.0 if rule == "none" else _level(words.pop(0) if words else "")
        known = ("ignorant", "binned", "zonal", *FORECASTS)
        for word in words:
            if word not in known:
                raise InputError(f"'{word}' is not an option. {suggest(word, known)}")
        forecast, *others = [word for word in words if word in FORECASTS] or ["raw"]
        if others:
            raise InputError("Name one forecast only.")
        return Policy(
            rule, level, "ignorant" in words, "zonal" in words, forecast, "binned" in words
        )
    except InputError as error:
        raise InputError(f"In policies, '{text}' cannot be used. {error}") from None


def _level(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError("Put a level after the rule, as in 'risk 0.02'.") from None


def extent_rule(forecast_pu: np.ndarray, share: float, ceiling_pu: float = CEILING_PU) -> Reserve:
    """Hold a fixed share of the forecast each way, as far as the farm can go: equation (5)."""
    fix = "Divide MW by the capacity, or raise ceiling_pu."
    forecast = between("forecast_pu", forecast_pu, 0, ceiling_pu, fix)
    up = between("share", share, 0, 1) * forecast
    return Reserve(up, np.minimum(up, np.maximum(ceiling_pu - forecast, 0)))


def probability_rule(forecast_pu: np.ndarray, scenarios_pu: np.ndarray, share: float) -> Reserve:
    """Cover the given share of the scenarios, nearest the forecast first: equation (6)."""
    return _at_level("probability", forecast_pu, scenarios_pu, share)


def risk_rule(forecast_pu: np.ndarray, scenarios_pu: np.ndarray, limit_pu: float) -> Reserve:
    """Hold the least reserve whose risk is within the limit.

    The risk of a reserve, equation (7), is the share of scenarios beyond it times its distance
    from the worst.
    """
    return _at_level("risk", forecast_pu, scenarios_pu, limit_pu)


def authors_rule(forecast_pu: np.ndarray, scenarios_pu: np.ndarray, limit_pu: float) -> Reserve:
    """Hold the greatest error whose risk is above the limit and at most 0.5, or else nothing.

    This is where the authors' code stops: one distinct scenario short of :func:`risk_rule`. At a
    limit of zero it covers the largest surplus, but not the largest deficit.
    """
    per_unit("forecast_pu", forecast_pu)
    return _at_level("authors", forecast_pu, per_unit("scenarios_pu", scenarios_pu, 2), limit_pu)


def quantile_rule(forecast_pu: np.ndarray, scenarios_pu: np.ndarray, coverage: float) -> Reserve:
    """Hold the least reserve that is enough in a share of the scenarios, each way: equation (8).

    No other requirements of the same mean leave less of the scenarios' deficit uncovered.
    """
    return _at_level("quantile", forecast_pu, scenarios_pu, coverage)


def _at_level(
    rule: str, forecast_pu: np.ndarray, scenarios_pu: np.ndarray, level: float
) -> Reserve:
    forecast, scenarios = hourly_scenarios("forecast_pu", forecast_pu, scenarios_pu)
    levels = between(f"The level of '{rule}'", [level], 0, np.inf if rule == "risk" else 1, ndim=1)
    deficits = np.sort(forecast[:, None] - scenarios, axis=1)

    def side(ranked: np.ndarray, surplus: bool) -> np.ndarray:
        if rule in LIMITED:
            return risk_ladders(ranked, levels, surplus)[LIMITED.index(rule)][:, 0]
        return (quantile_ladder if rule == "quantile" else probability_ladder)(ranked, levels)[:, 0]

    return Reserve(side(deficits, False), side(-deficits[:, ::-1], True))


def size_reserve(policy: Policy, outlook: Outlook) -> Reserve:
    """Return a policy's requirements for the hours of an outlook."""
    if policy.rule in ("none", "extent"):
        share = 0.0 if policy.rule == "none" else policy.level
        return extent_rule(outlook.forecast_pu, share, outlook.ceiling_pu)
    scenarios = outlook.ignorant_pu if policy.ignorant else outlook.weather_pu
    if policy.binned:
        if outlook.binned_pu is None:
            raise InputError(f"'{policy.name}' needs an outlook that has binned_pu.")
        scenarios = outlook.binned_pu
    return _at_level(policy.rule, outlook.forecast_pu, scenarios, policy.level)


def requirement_table(
    wind: pd.DataFrame,
    outlooks: Mapping[str, Outlook],
    policies: Sequence[Policy],
    capacity_mw: float,
) -> pd.DataFrame:
    """Return the record, forecast output and requirements of each hour of ``wind``.

    The first policy gives ``reserve_up_mw`` and ``reserve_down_mw``. The others follow under
    their names, as in ``extent_0.3_up_mw``, unless their forecast has no outlook.
    """
    if len(wind) != len(outlooks["raw"].forecast_pu):
        raise InputError(f"The outlooks must be for the same {len(wind)} hours as the wind.")
    capacity_mw = positive("capacity_mw", capacity_mw)
    table = wind.filter(["forecast_m_s", "measured_m_s", "forecast_mw", "measured_mw"]).copy()
    table["forecast_mw"] = capacity_mw * outlooks["raw"].forecast_pu
    for number, policy in enumerate(dict.fromkeys(policies)):
        if policy.rule == "none" or policy.forecast not in outlooks:
            continue
        outlook = outlooks[policy.forecast]
        if policy.forecast != "raw":
            table[f"{policy.forecast}_forecast_mw"] = capacity_mw * outlook.forecast_pu
        reserve = size_reserve(policy, outlook)
        name = policy.name.replace(" ", "_") if number else "reserve"
        table[f"{name}_up_mw"] = capacity_mw * reserve.up_pu
        table[f"{name}_down_mw"] = capacity_mw * reserve.down_pu
    return table


def match_reserve(policy: Policy, outlook: Outlook, mean_up_pu: float) -> Policy:
    """Return the policy at the level whose mean upward reserve is nearest to a target.

    The search, a bisection over levels with five decimals, looks at no measurement.
    """

    def at(step: int) -> Policy:
        return replace(policy, level=(steps - step if policy.rule in LIMITED else step) / steps)

    def excess(step: int) -> float:
        return float(size_reserve(at(step), outlook).up_pu.mean() - mean_up_pu)

    per_unit("mean_up_pu", mean_up_pu, 0)
    steps = 100_000
    low, high = 0, steps
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return at(min(low, high, key=lambda step: abs(excess(step))))

"""The comparison of the rules, repeated at every site that has a record."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from offing.intervals import Estimate
from offing.parallel import remembered
from offing.reserves import Policy
from offing.studies.reserves import held_out
from offing.studies.reserves.records import Recipe

SCORES = ["extra_uncovered", "low", "high"]
ELSEWHERE = {
    "extent": "elsewhere_extra_extent",
    "probability": "elsewhere_extra_probability",
    "quantile": "elsewhere_extra_quantile",
    "ignorant": "everywhere_extra_ignorant",
}


@remembered
def sweep_site(record: pd.DataFrame, recipe: Recipe, judged: Policy) -> pd.DataFrame:
    """Sweep the upward reserve on a record that has no measured speed."""
    rules = held_out.with_benchmarks(judged, speeds=False)
    return held_out.sweep(recipe.folds(record), rules, judged.level, downward=False)


def compare_sites(
    days: Mapping[str, pd.DataFrame], judged: Policy, block_days: int = 7, seed: int = 0
) -> pd.DataFrame:
    """Return each rule's extra uncovered deficit at each site, in MW per 1,000 MW installed."""
    parts = {
        site: held_out.compare(swept, judged, 1000, block_days, seed)[SCORES]
        for site, swept in days.items()
    }
    return pd.concat(parts, names=["site"]).reset_index()


def weakest(sites: pd.DataFrame, home: str) -> dict[str, Estimate]:
    """Return, for each claim about several sites, the value and bounds least in its favour.

    So a claim holds only if it holds at every site, and fails if it fails at any. The pooled
    benchmark is judged at all sites, and the other rivals away from ``home``.
    """
    found = {}
    for rule, key in ELSEWHERE.items():
        rows = sites[(sites.rule == rule) & ((sites.site != home) | (rule == "ignorant"))]
        least_kind = np.max if rule == "quantile" else np.min
        found[key] = Estimate(*least_kind(rows[SCORES].to_numpy(), axis=0))
    return found

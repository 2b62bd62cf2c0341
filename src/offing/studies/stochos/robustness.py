"""Whether the comparison holds: under other settings, and with a short forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from offing import maintenance
from offing.maintenance import Farm, Site
from offing.studies.stochos.comparison import Design, count_complete, scoreboard

SERIES = {"wind": "Wind (m/s)", "wave": "Wave height (m)", "price": "Price (USD/MWh)"}
ERROR, LIFE = "Forecast error, times", "Error in life, σ"
SCENARIOS, WAVES = "Scenarios", "Wave limit, m"
MAY_WAIT = "Short forecast, may wait"
SETTINGS: dict[str, list[float]] = {
    ERROR: [0, 1, 2, 3],
    LIFE: [0, 0.5, 1],
    SCENARIOS: [5],
    WAVES: [1.2, 2.5],
}
FULL_SETTINGS: dict[str, list[float]] = {
    ERROR: [0, 0.5, 1, 1.5, 2, 3],
    LIFE: [0, 0.25, 0.5, 0.75, 1],
    SCENARIOS: [2, 5, 10, 20, 200, 500],
    WAVES: [1.2, 1.8, 2.0, 2.5],
}


def refitted_wave_coefficient(site: Site) -> float:
    """Refit the access regression for 1.5 m, and return its coefficient of wave height."""
    terms = maintenance.access_terms(*site.measured[:2].mean(axis=2))
    observed = maintenance.within_limits(Farm(), *site.measured[:2]).mean(axis=1)
    return float(np.linalg.lstsq(terms, observed)[0][1])


def scale_errors(site: Site, factor: float) -> Site:
    """Return the site with every error of its forecasts multiplied, down to a forecast of zero."""
    if factor == 1:
        return site
    forecast = site.measured + factor * (site.forecast - site.measured)
    return replace(site, forecast=np.maximum(forecast, 0))


def sensitivity(design: Design, full: bool = False) -> pd.DataFrame:
    """Return what STOCHOS saves on PF as one factor changes at a time.

    Where the forecast errors change, the columns ``md_...`` hold what MD saves on PF.
    """
    rows = []
    for factor, values in (FULL_SETTINGS if full else SETTINGS).items():
        for value in values:
            changed = {
                ERROR: replace(design, site=scale_errors(design.site, value)),
                SCENARIOS: replace(design, scenarios=int(value)),
            }.get(factor, design)
            changed = design.on_farm(wave_limit_m=value) if factor == WAVES else changed
            names = ["STOCHOS", "PF", "MD"] if factor == ERROR else ["STOCHOS", "PF"]
            runs = changed.run(names, value if factor == LIFE else None)
            if count := count_complete(runs):
                found = maintenance.compare(runs, "PF", ["total_cost_usd"], design.block_runs)
                found = found.droplevel("metric").reindex(["STOCHOS", "MD", "PF"])
                savings = -found[["excess", "high", "low"]].to_numpy()[:2].ravel()
                rows.append((factor, value, count, *found["mean"][["STOCHOS", "PF"]], *savings))
    savings_usd = ["saving_usd", "low_usd", "high_usd"]
    costs = ["stochos_cost_usd", "pf_cost_usd", *savings_usd, *(f"md_{x}" for x in savings_usd)]
    return pd.DataFrame(rows, columns=["factor", "value", "experiments", *costs])


def short_forecast(design: Design, later_days: int = 4) -> pd.DataFrame:
    """Compare STOCHOS on the whole forecast with a short one, as ``comparison.scoreboard`` does."""
    long = design.on_farm(variant="corrected")
    designs = {
        "STOCHOS": long,
        MAY_WAIT: long.on_farm(
            later_days=later_days, wait_days=max(long.farm.later_days, long.farm.wait_days)
        ),
        "Short forecast, must fit": long.on_farm(later_days=later_days, wait_days=0),
    }
    runs = pd.concat([one.run(["STOCHOS"]).assign(strategy=name) for name, one in designs.items()])
    return scoreboard(design.compare(runs)) if count_complete(runs) else pd.DataFrame()

"""Whether the comparison holds: under the authors' code, and under other settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from offing import maintenance
from offing.maintenance import Farm, Site
from offing.studies.stochos.comparison import Design, count_complete

SERIES = {"wind": "Wind (m/s)", "wave": "Wave height (m)", "price": "Price (USD/MWh)"}
SCENARIOS, LIFE, WAVES = "Scenarios", "Error in life, σ", "Wave limit, m"
SETTINGS: dict[str, list[float]] = {
    SCENARIOS: [5, 20, 50, 200],
    LIFE: [0, 0.5, 1],
    WAVES: [1.2, 1.8, 2.5],
}
FULL_SETTINGS: dict[str, list[float]] = {
    SCENARIOS: [2, 5, 10, 20, 50, 200, 500],
    LIFE: [0, 0.25, 0.5, 0.75, 1],
    WAVES: [1.2, 1.5, 1.8, 2.0, 2.5],
}


def refitted_wave_coefficient(site: Site) -> float:
    """Refit the access regression for 1.5 m, and return its coefficient of wave height."""
    terms = maintenance.access_terms(*site.measured[:2].mean(axis=2))
    observed = maintenance.within_limits(Farm(), *site.measured[:2]).mean(axis=1)
    return float(np.linalg.lstsq(terms, observed)[0][1])


def sensitivity(design: Design, full: bool = False) -> pd.DataFrame:
    """Return what STOCHOS saves on PF as one factor changes; unless ``full``, on half the days."""
    design = design if full else replace(design, days=design.days[::2])
    rows = []
    for factor, values in (FULL_SETTINGS if full else SETTINGS).items():
        for value in values:
            changed = design.on_farm(wave_limit_m=value) if factor == WAVES else design
            changed = replace(design, scenarios=int(value)) if factor == SCENARIOS else changed
            runs = changed.run(["STOCHOS", "PF"], value if factor == LIFE else None)
            if count := count_complete(runs):
                ours, pf = maintenance.compare(runs, metrics=["total_cost_usd"]).itertuples()
                rows.append((factor, value, count, ours.mean, pf.mean, pf.excess, pf.low, pf.high))
    costs = [f"{name}_usd" for name in ("stochos_cost", "pf_cost", "saving", "low", "high")]
    return pd.DataFrame(rows, columns=["factor", "value", "experiments", *costs])

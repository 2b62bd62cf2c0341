"""Recognising the handouts, examples and sweeps of version 0.1.0, which kept no list of them."""

import csv
import json
import math
from pathlib import Path
from typing import Any

from offing import results
from offing.datasets.cache import sha256

# The first half of each file's SHA-256.
_RELEASED = {
    "quantile_mdp_hydro.ipynb": "f9cc2d65d30113a668e97959c4572575",
    "quantile_mdp_wind.ipynb": "0064c1ed67f09b74f07136798fe94977",
    "stochos.ipynb": "558d38c94f0b5391f56f5a544878e5fc",
    "bearing_demand.ipynb": "e63da0f0e6c9cc8049475527181a1458",
    "mutriku_cad.ipynb": "2bf468ec57b8a4fac79b699774d90ce8",
    "nyiso_reserves.ipynb": "292c01409ae3f5aa53e08ce48a83c29d",
    "bearing_demand_events.csv": "f055f4396bda868362934164397be4f6",
    "bearing_demand_scada.csv": "937c5f6bea3982ac9c4ede4d0d60821f",
    "delaware_flow.csv": "a61acc0beeea52dac112d1bad41cb287",
    "mutriku_cad_sea_state.csv": "4c40de9474667a48d7a56ccb8bc61f53",
    "mutriku_cad_turbine.csv": "91a441d6730556115de945f096e88051",
    "nyiso_reserves_wind.csv": "c779f3c14e5c8531144c149a84926648",
    "quantile_mdp_wind_net_demand.csv": "bc5bc6755cd87cee5feb91d52bd8bb37",
    "stochos_prices.csv": "23b8a8095451ca33573721419f02f6a6",
    "stochos_tasks.csv": "cae584bd89ea3a2e47a216319fb16a74",
    "stochos_tasks_20.csv": "a7f6081f560fc5667619d574b3fc411b",
    "stochos_weather.csv": "9a24a28b3cbc7a7390f11d14fca96ea4",
}
_PNG_END = b"IEND\xaeB`\x82"


def is_released_file(path: Path) -> bool:
    """Return whether a file is an unedited handout or example."""
    return sha256(path)[:32] == _RELEASED.get(path.name)


def is_sweep_file(out: Path, name: str) -> bool:
    """Return whether a sweep's table says just what its runs do, or its plot came with it."""
    table, path = out / "sweep.csv", out / name
    try:
        with table.open(encoding="utf-8", newline="") as stream:
            rows = list(csv.DictReader(stream))
        if not (rows and (out / "runs").is_dir() and all(_follows(out, row) for row in rows)):
            return False
    except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error):
        return False
    if path == table:
        return True
    image = path.read_bytes()
    together = abs(path.stat().st_mtime - table.stat().st_mtime) < 120
    return together and b"Matplotlib" in image[:200] and image.endswith(_PNG_END)


def _follows(out: Path, row: dict[str, str]) -> bool:
    grid = list(row)[: list(row).index("status")]
    expected: dict[str, Any] = {key: row[key] for key in grid}
    if row["status"] == "failed":
        expected |= {"status": "failed", "error": row["error"]}
    else:
        folder = out / row["folder"]
        given = results.read_provenance(folder)["parameters"]
        expected |= {key: given[key] for key in grid if isinstance(given[key], int | float)}
        expected |= {"status": "ok", "error": "", "folder": row["folder"]}
        summary = json.loads((folder / results.SUMMARY).read_bytes())
        expected |= {f"result_{key}" if key in expected else key: summary[key] for key in summary}
    return set(expected) <= set(row) and all(_says(row[key], expected.get(key)) for key in row)


def _says(text: str, value: Any) -> bool:
    if value is None or isinstance(value, str | bool):
        return text in ("" if value is None else str(value), f"'{value}")
    return math.isclose(float(text), value, rel_tol=1e-14)

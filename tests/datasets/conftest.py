import pandas as pd
import pytest
from click.testing import CliRunner

from offing.runner.cli import offing

CHAPTERS = {
    "inflow_file": "quantile_mdp_hydro",
    "net_demand_file": "quantile_mdp_wind",
    "wind_file": "nyiso_reserves",
    **dict.fromkeys(("weather_file", "price_file", "tasks_file"), "stochos"),
    **dict.fromkeys(("scada_file", "events_file"), "bearing_demand"),
    **dict.fromkeys(("turbine_file", "sea_state_file"), "mutriku_cad"),
}


@pytest.fixture
def inspect(tmp_path):
    """Run ``offing inspect --out``, and return the clean file and what was said, on one line."""

    def inspect(parameter, path, *more, chapter=None):
        out = tmp_path / "out" / "clean.csv"
        name = chapter or CHAPTERS[parameter]
        result = CliRunner().invoke(
            offing, ["inspect", name, parameter, str(path), "--out", str(out), *more]
        )
        if result.exit_code:
            raise result.exception
        return pd.read_csv(out, dtype={"turbine": str}), " ".join(result.output.split())

    return inspect

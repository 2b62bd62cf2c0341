"""The inputs and results of HOST's first case study, from the repository ``petros-pap/HOST``."""

import pandas as pd

from offing.datasets.cache import public_path

STRATEGIES = ("HOST", "BESN", "PBOS", "TBS", "CMS")
DAYS = 101
_HEADINGS = {
    "Din": "start_day",
    "Cost": "cost_usd",
    "Ves. Rentals": "booked_days",
    "Ves. Util.": "vessel_days",
    "Downtime (h)": "downtime_h",
    "Prod. Loss (MW)": "production_loss_mwh",  # the values are energy, whatever the heading says
    "PM": "preventive_repairs",
    "CM": "corrective_repairs",
}


def load_host_weather() -> pd.DataFrame:
    """Return 101 undated days of hourly ``wind_m_s`` and ``wave_m``. No licence is stated."""
    weather = pd.read_csv(public_path("host_wind_wave_data.csv"), nrows=24 * DAYS)
    return weather[["wind_speed_mps", "wave_height_m"]].set_axis(["wind_m_s", "wave_m"], axis=1)


def load_host_curve() -> pd.Series:
    """Return the share of rated power, by the lower edge of each wind bin in m/s."""
    bins = pd.read_csv(public_path("host_method_of_bins.csv"), index_col=0)
    return bins["Norm power"].rename_axis("wind_m_s").rename("fraction")


def load_host_results() -> pd.DataFrame:
    """Return the authors' 150 runs, by ``strategy`` and ``start_day``.

    The columns are ``cost_usd``, ``booked_days``, ``vessel_days`` (those used), ``downtime_h``,
    ``production_loss_mwh``, ``preventive_repairs`` and ``corrective_repairs``.
    """
    books = {name: pd.read_excel(public_path(f"host_{name}.xlsx")) for name in STRATEGIES}
    runs = pd.concat(books, names=["strategy", "row"]).rename(
        columns=lambda x: _HEADINGS[x.strip()]
    )
    return runs.droplevel("row").set_index("start_day", append=True)

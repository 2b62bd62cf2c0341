"""The OPERA project's trials of a biradial turbine at Mutriku in 2018, and the sea beside them."""

import h5py
import numpy as np
import pandas as pd
from scipy.io import loadmat

from offing.datasets.cache import public_path, sources

FILES = ("OPERA_PP_*.h5", "mutriku_seastate_2018.mat")
RUN_S = 600  # the runs last some seconds longer, which are left out


def load_sea() -> pd.DataFrame:
    """Return hourly ``time`` (UTC), ``hs_m`` and ``tp_s`` from a sensor near the plant."""
    rows = loadmat(public_path(FILES[1]))["SSRBRII"]
    time = pd.to_datetime(pd.DataFrame(rows[:, :4], columns=["year", "month", "day", "hour"]))
    return pd.DataFrame({"time": time, "hs_m": rows[:, 4], "tp_s": rows[:, 8]})


def load_runs(seconds: int = 300) -> pd.DataFrame:
    """Return the 98 ten-minute runs as means over so many ``seconds``. None is labelled faulty.

    Returns
    -------
    pandas.DataFrame
        The start of the run, ``time`` (UTC), and its control ``law``; ``speed_rpm``, generated
        ``power_kw`` and root-mean-square ``pressure_pa``; and the ``hs_m`` and ``tp_s`` of the hour
        in which the run starts. The files do not state their clocks: we take the runs' to be
        Madrid's and the sea's to be UTC.
    """
    names = sorted(item.file for item in sources() if item.file.startswith("OPERA_PP_"))
    runs = pd.concat([_run(name, seconds) for name in names], ignore_index=True)
    runs["time"] = runs["time"].dt.tz_localize("Europe/Madrid").dt.tz_convert(None)
    waves = load_sea().set_index("time").loc[runs["time"].dt.floor("h")]
    return runs.join(waves.reset_index(drop=True))


def _run(name: str, seconds: int) -> pd.DataFrame:
    with h5py.File(public_path(name)) as file:
        elapsed, omega, drive, pressure = (
            file["TimeSeries"][key][:] for key in ("time", "Omega", "Pdrive", "Delta_p")
        )
        law = int(file["Values/CL"][()])
    interval = (elapsed // seconds).astype(int)

    def mean(values: np.ndarray) -> np.ndarray:
        return (np.bincount(interval, values) / np.bincount(interval))[: RUN_S // seconds]

    return pd.DataFrame(
        {
            "time": pd.to_datetime(name, format="OPERA_PP_%Y%m%d_%Hh%Mm%S.h5"),
            "law": law,
            "speed_rpm": mean(omega) * 30 / np.pi,
            "power_kw": -mean(drive) / 1000,  # the files count generation as negative
            "pressure_pa": np.sqrt(mean(pressure**2)),
        }
    )

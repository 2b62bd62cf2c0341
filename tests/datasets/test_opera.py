"""The OPERA runs, and the simulator's calibration to the plant."""

import numpy as np
import pandas as pd
import pytest

from offing import anomaly
from offing.datasets import mutriku, opera, wells_turbine

pytestmark = pytest.mark.public


def scatter(rows, column):
    return np.sqrt(
        np.mean(anomaly.scatter_residuals(rows[column], rows["hs_m"], rows["tp_s"]) ** 2)
    )


def test_the_check_values_of_2018():
    runs = opera.load_runs(600)
    assert (len(runs), runs["time"].dt.date.nunique()) == (98, 20)
    assert runs["law"].value_counts().to_dict() == {2: 63, 1: 20, 5: 15}
    assert runs[anomaly.SIGNALS].mean().tolist() == pytest.approx([896.8, 6.77], rel=0.005)
    assert scatter(runs, "pressure_pa") == pytest.approx(wells_turbine.NEAR_SCATTER, abs=0.006)
    minutes = opera.load_runs(60).groupby("time")["power_kw"]
    assert (minutes.size() == 10).all()
    assert minutes.mean().tolist() == pytest.approx(runs["power_kw"].tolist(), rel=0.01)


def test_the_scatter_with_the_distant_buoy():
    records = mutriku.load_records().merge(mutriku.load_buoy()).dropna(subset=["power_kw", "hs_m"])
    hours = records.groupby("time")[["pressure_kpa", "hs_m", "tp_s"]].median().dropna()
    assert scatter(hours, "pressure_kpa") == pytest.approx(wells_turbine.BUOY_SCATTER, abs=0.01)


def test_the_simulator_gives_the_power_of_2015_at_every_pressure():
    records = mutriku.load_records().dropna().query("pressure_kpa > 1")
    drive = records.assign(pressure_pa=1000 * records["pressure_kpa"], tp_s=10.0, coverage=1.0)
    simulated = wells_turbine.simulate_means(drive, np.random.default_rng(0))["power_kw"]
    bands = pd.cut(records["pressure_kpa"], [1, 2, 3, 4, 5, 6, 8, 30], labels=False)
    ratio = simulated.groupby(bands).mean() / records["power_kw"].groupby(bands).mean()
    assert ratio.tolist() == pytest.approx([1] * 7, abs=0.12)
    assert simulated.mean() == pytest.approx(records["power_kw"].mean(), rel=0.05)

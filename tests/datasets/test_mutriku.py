import numpy as np
import pandas as pd
import pytest

from offing import anomaly
from offing.datasets import mutriku, wells_turbine
from offing.datasets.reader import ReadOptions
from offing.errors import InputError
from offing.paths import DATA


@pytest.fixture
def readings():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "time": pd.date_range("2020-01-01", periods=15_000, freq="100ms"),
            "speed_rpm": rng.uniform(500, 3000, 15_000).round(1),
            "power_kw": rng.uniform(-1, 20, 15_000).round(2),
            "mode": "production",
        }
    )
    frame.loc[3050:5999, ["speed_rpm", "power_kw"]] = 0.0
    frame.loc[6000:7499, "mode"] = "self-check"
    return frame


def test_a_10_hz_file_gives_the_means_computed_in_memory(readings, tmp_path):
    saved = readings.assign(power_kw=readings["power_kw"] * 1000).sample(frac=1, random_state=0)
    saved.to_csv(tmp_path / "t.csv", index=False, header=["Time", "RPM", "Power (W)", "Mode"])
    table = mutriku.read_turbine(tmp_path / "t.csv", ReadOptions(), anomaly.usable)
    wanted = anomaly.five_minute_means(readings[anomaly.usable(readings)])
    pd.testing.assert_frame_equal(table.frame[wanted.columns], wanted, check_dtype=False)
    assert table.frame["coverage"].tolist() == pytest.approx([1, 1 / 60, 0.5, 1, 1])
    assert table.report.dropped == 2950 + 1500


def test_an_unknown_mode_is_refused_with_those_found(readings, tmp_path):
    readings.assign(mode="RUN").to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(InputError, match=r"t\.csv.*'RUN'.*production_mode"):
        mutriku.read_turbine(tmp_path / "t.csv", ReadOptions(), anomaly.usable)


def test_too_few_waves_are_refused(tmp_path):
    path = tmp_path / "waves.csv"
    path.write_text("time,Hs,Tp\n2020-01-01 00:00,1,8\n2020-01-01 01:00,1,9\n", encoding="utf-8")
    with pytest.raises(InputError, match="at least 24"):
        mutriku.read_sea(path, ReadOptions())


def test_the_faults_planted_in_the_example_score_lowest():
    folder = DATA / "examples"
    means = mutriku.read_turbine(folder / "mutriku_cad_turbine.csv", ReadOptions(), anomaly.usable)
    x = means.frame[anomaly.SIGNALS]
    mixture = anomaly.select_mixture(x[: len(x) // 3], 6, models=["VVV"], min_components=6)
    hours = means.frame["time"].dt.strftime("%m-%d %H")
    worst = hours[np.argsort(mixture.score_samples(x))[:12]].tolist()
    assert worst[:3] == ["10-08 15"] * 3
    assert worst.count("10-01 10") == 6
    assert len(mutriku.read_sea(folder / "mutriku_cad_sea_state.csv", ReadOptions()).frame) == 817


@pytest.mark.public
def test_the_check_values_of_2015():
    buoy = mutriku.load_buoy()
    assert (len(buoy), buoy["hs_m"].isna().sum()) == (8760, 33)
    records = mutriku.load_records().merge(buoy).dropna(subset=["pressure_kpa", "power_kw", "hs_m"])
    assert (len(records), records["turbine"].nunique()) == (8772, 14)


@pytest.mark.public
def test_the_simulator_gives_about_the_measured_pressure_and_power():
    buoy = mutriku.load_buoy()
    autumn = buoy[buoy["time"].between(wells_turbine.START, wells_turbine.END)]
    plant = wells_turbine.simulate_plant(autumn, np.random.default_rng(0))
    records = mutriku.load_records()
    both = records.merge(plant, on="time", suffixes=("", "_simulated"))
    assert both["pressure_pa"].median() / 1000 == pytest.approx(
        both["pressure_kpa"].median(), rel=0.25
    )
    simulated = plant.loc[plant["pressure_pa"].between(3000, 5000), "power_kw"].median()
    measured = records.loc[records["pressure_kpa"].between(3, 5), "power_kw"].median()
    assert simulated == pytest.approx(measured, rel=0.1)

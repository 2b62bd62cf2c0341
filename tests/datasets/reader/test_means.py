import numpy as np
import pandas as pd
import pytest

from offing.datasets.reader import Column, ReadOptions, read_means
from offing.errors import InputError

COLUMNS = [Column("time", "time"), Column("unit", "text"), Column("power_kw", unit="kW")]


@pytest.fixture
def readings(small_batches):
    rng = np.random.default_rng(1)
    times = pd.date_range("2024-10-26 23:00", periods=600, freq="20100ms", unit="us")
    frame = pd.DataFrame({"time": times.repeat(2), "unit": ["07", "NA"] * 600})
    power = rng.normal(5, 4, 1200).round(2)
    return frame.assign(power_kw=np.where(rng.random(1200) < 0.02, np.nan, power))


def means(path, period="5min", keep=lambda frame: frame["power_kw"] > 0, **options):
    return read_means(path, COLUMNS, ReadOptions(**options), period, keep, by=("unit",))


def expected(frame, period="5min"):
    kept = frame[frame["power_kw"] > 0]
    groups = kept.groupby(["unit", kept["time"].dt.floor(period)])["power_kw"]
    return groups.agg(power_kw="mean", readings="size").reset_index()


@pytest.mark.parametrize("period", ["5min", "47min"])
def test_means_agree_with_pandas(write, readings, period):
    result = means(write(readings.to_csv(index=False)), period)
    pd.testing.assert_frame_equal(result.frame, expected(readings, period))
    assert result.report.dropped == (readings["power_kw"] <= 0).sum()
    assert result.report.missing == {"power_kw": readings["power_kw"].isna().sum()}
    sources = readings.iloc[result.rows - 2]
    assert sources["time"].dt.floor(period).tolist() == result.frame["time"].tolist()


def test_order_copies_and_spelling_change_no_digit(write, readings):
    clean = means(write(readings.to_csv(index=False)))
    messy = pd.concat([readings, readings[::7]]).sample(frac=1, random_state=0)
    text = messy.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S.%f")
    result = means(write(f"Title\n{text}End of export\n".encode("utf-16")))
    pd.testing.assert_frame_equal(result.frame, clean.frame, check_exact=True)
    assert result.report.duplicates == len(readings[::7])


@pytest.mark.parametrize("save", ["to_parquet", "to_excel"])
def test_other_formats(tmp_path, readings, save):
    getattr(readings, save)(tmp_path / "a.xlsx")
    pd.testing.assert_frame_equal(means(tmp_path / "a.xlsx").frame, expected(readings))


def test_the_repeated_hour_may_span_batches(write, readings):
    local = readings["time"].dt.tz_localize("UTC").dt.tz_convert("Europe/London")
    path = write(readings.assign(time=local.dt.tz_localize(None)).to_csv(index=False))
    pd.testing.assert_frame_equal(means(path, time_zone="Europe/London").frame, expected(readings))


def test_conflicts_far_apart_are_found(write, readings):
    path = write(pd.concat([readings, readings[:1].assign(power_kw=1)]).to_csv(index=False))
    with pytest.raises(InputError, match=r"rows 2 and 1202.*duplicates"):
        means(path)
    pd.testing.assert_frame_equal(means(path, duplicates="first").frame, expected(readings))


def test_only_a_few_rows_are_in_memory_at_once(write, readings):
    sizes = []

    def keep(frame):
        sizes.append(len(frame))
        return np.zeros(len(frame), bool)

    result = means(write(readings.sample(frac=1, random_state=0).to_csv(index=False)), keep=keep)
    assert max(sizes) < 350 < sum(sizes) == result.report.dropped
    with pytest.raises(InputError, match="too little data"):
        result.require(1, "periods")


def test_two_columns_with_no_groups(write):
    path = write("a,b\n2024-01-01 00:01,1\n2024-01-01 00:04,2\n2024-01-01 00:15,4\n")
    result = read_means(path, [COLUMNS[0], COLUMNS[2]])
    assert result.frame[["power_kw", "readings"]].to_numpy().tolist() == [[1.5, 2], [4, 1]]
    assert (result.report.gaps, result.report.missing_steps) == (1, 2)


def test_a_file_coarser_than_its_periods_has_gaps_by_its_own_step(write):
    hours = [hour for hour in range(20) if hour != 7]
    path = write("a,b\n" + "".join(f"2024-01-01 {hour:02}:00,1\n" for hour in hours))
    report = read_means(path, [COLUMNS[0], COLUMNS[2]]).report
    assert (report.gaps, report.missing_steps) == (1, 1)

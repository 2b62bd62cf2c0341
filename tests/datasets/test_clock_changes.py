"""Known series, written as sources write the days when clocks change, come back as they were."""

import numpy as np
import pandas as pd
import pytest

CHANGES = [
    ("Europe/Berlin", "2024-03-31"),
    ("Europe/London", "2024-10-27"),
    ("America/Chicago", "2024-03-10"),
    ("America/New_York", "2024-11-03"),
    ("Australia/Adelaide", "2024-04-07"),
    ("America/Santiago", "2024-09-08"),  # That day has no midnight.
]
FORM = "%Y-%m-%d %H:%M"


def ends_24(starts, step):
    minutes = 60 * starts.hour + starts.minute + step.seconds // 60
    return {"Date": starts.date, "Time ending": [f"{m // 60}:{m % 60:02}" for m in minutes]}


def periods(starts, _):
    days = pd.Series(starts.date)
    return {"Date": days, "Period": days.groupby(days).cumcount() + 1}


WAYS = {
    "starts": lambda t, _: {"Time": t.strftime(FORM)},
    "ends": lambda t, step: {"Interval end": (t + step).strftime(FORM)},
    "both": lambda t, step: {"From": t.strftime(FORM), "To": (t + step).strftime(FORM)},
    "ranges": lambda t, step: {"MTU": t.strftime(FORM) + (t + step).strftime(f" - {FORM}")},
    "ends to 24:00": ends_24,
    "periods": periods,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_energy_in_two_zones_comes_back_as_their_power(inspect, tmp_path, zone, day, way):
    rng = np.random.default_rng([*f"{zone}{way}".encode()])
    minutes = int(rng.choice([15, 30, 60]))
    step, first = pd.Timedelta(minutes=minutes), pd.Timestamp(day) - pd.Timedelta(days=1)
    starts = pd.date_range(first, periods=3 * 1440 // minutes, freq=step, tz=zone)
    mw = rng.integers(1000, 5000, (2, len(starts)))
    parts = [
        pd.DataFrame(WAYS[way](starts, step)).assign(Area=area, MWh=power * minutes / 60)
        for area, power in zip("AB", mw, strict=True)
    ]
    rows = pd.concat(parts).sort_index(kind="stable") if rng.random() < 0.5 else pd.concat(parts)
    rows[:: rng.choice([1, -1])].to_csv(tmp_path / "data.csv", index=False)
    lines = ["files = 'data.csv'", f"time_zone = '{zone}'", "sum_over = 'Area'"]
    lines += ["columns.net_demand_mw = 'MWh'", f"period_minutes = {minutes}" * (way == "periods")]
    (tmp_path / "data.toml").write_text("\n".join(lines), encoding="utf-8")
    clean, _ = inspect("net_demand_file", tmp_path / "data.toml")
    assert pd.to_datetime(clean["time"]).tolist() == starts.tolist()
    assert clean["net_demand_mw"].tolist() == pytest.approx(mw.sum(axis=0))

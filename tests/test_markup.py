import csv
import html

import numpy as np
import pandas as pd

from offing.markup import html_table, plain, write_csv
from offing.runner.standalone import markdown_html


def test_any_text_comes_out_of_markdown_as_it_went_in():
    rng = np.random.default_rng(0)
    pieces = [*'ab_*`$<>[]()!&\\|~#{}"', "<script>", "&amp;", "__", "http://"]
    for _ in range(200):
        text = "".join(rng.choice(pieces, 8))
        inner = markdown_html(f"x {plain(text)} y").removeprefix("<p>x ").removesuffix(" y</p>\n")
        assert "<" not in inner
        assert html.unescape(inner) == text


def test_a_spreadsheet_runs_no_text_and_numbers_stay_numbers(tmp_path):
    names = ["=SUM(A1)", "@x", " -1+2", "-5", "T01", None]
    frame = pd.DataFrame({"+name": names, "kind": pd.Categorical(names), "mw": -1.5})
    write_csv(frame, tmp_path / "t.csv")
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows[0] == ["'+name", "kind", "mw"]
    expected = ["'=SUM(A1)", "'@x", "' -1+2", "-5", "T01", ""]
    assert rows[1:] == [[name, name, "-1.5"] for name in expected]


def test_tables_escape_text_and_format_numbers():
    frame = pd.DataFrame({"<a>": ["<img>", "b"], "year": [2020, 12345], "x": [-0.001, np.nan]})
    table = html_table(frame, "<c>", {"x": ".1f"}, {"year": "Year"})
    for text in (
        "&lt;a&gt;",
        "&lt;img&gt;",
        "&lt;c&gt;",
        ">Year<",
        ">2020<",
        "12,345",
        ">0.0<",
        ">–<",
    ):
        assert text in table


def test_a_long_table_is_written_as_its_short_parts_are(tmp_path):
    part = pd.DataFrame(
        {
            "=name": pd.Categorical(["=1+1", 'a "b", c', None]),
            "text": ["-x", "", "-1.5"],
            "mw": [0.1 + 0.2, float("nan"), 1e22],
            "on": [True, False, True],
            "time": pd.date_range("2024-01-01", periods=3, freq="h", tz="UTC"),
        }
    )
    write_csv(part, tmp_path / "short.csv")
    write_csv(part.iloc[[0, 1, 2] * 20_000], tmp_path / "long.csv")
    head, *rows = (tmp_path / "short.csv").read_text().splitlines()
    assert (tmp_path / "long.csv").read_text().splitlines() == [head, *rows * 20_000]

import datetime
import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from offing.datasets.reader import Column, ReadOptions, table, workbook
from offing.datasets.reader.grid import Limits
from offing.errors import InputError

CLEAN = "time,load_mw\n2024-01-13 00:00,1234.5\n2024-01-13 01:00,-7.25\n2024-01-13 02:00,80\n"
FRAME = pd.DataFrame(
    {
        "time": pd.date_range("2024-01-13", periods=3, freq="h", unit="us"),
        "load_mw": [1234.5, -7.25, 80],
    }
)
HEADER, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"

FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": ("Débit à Liège\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "padded end": CLEAN + "\0" * 500,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  Time stamp   Load (MW)\n" + BODY.replace(",", "    "),
    "comments": f"# {HEADER}\n" + BODY.replace("\n", '\n# a remark, "open\n'),
    "bars": CLEAN.replace(",", " | "),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "sep line": "sep=^\n" + CLEAN.replace(",", "^"),
    "title": 'Load; "hourly", 2024\nExported,2024-05-01\n\n' + CLEAN,
    "units row": f"{HEADER}\nyyyy-mm-dd,[MW]\n{BODY}",
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "headings": f" TIME ,Load\xa0[MW],x\n{BODY}",
    "broken heading": f'time,"Load\n(MW)"\n{BODY}',
    "extra columns": "id,Load MW,note,Timestamp\n"
    + "".join(f'1,{row[17:]},"a, ""b""\nc",{row[:16]}\n' for row in ROWS),
    "trailing delimiter": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "unsorted": "\n".join([HEADER, ROWS[2], ROWS[0], ROWS[1]]),
    "joined twice": CLEAN + "\ufeff" + CLEAN,
    "footer": CLEAN + "\nTotal,1307.25\n,435.75\nSource: grid operator, 2024, draft\n",
    "other names": f"Zeit,Last\n{BODY}",
    "other names, title and units": f"Report\nZeit,Last\n,MW\n{BODY}",
    "other names, swapped": "y,x\n" + "".join(f"{row[17:]},{row[:16]}\n" for row in ROWS),
    "row numbers": ",a,b\n" + "".join(f"{at},{row}\n" for at, row in enumerate(ROWS)),
    "no header": BODY,
    "date and time": "Date,Time,Load\n" + BODY.replace(" ", ","),
    "date and hour": "Date,Hour,Load\n" + BODY.replace(" 0", ",").replace(":00", ""),
    "date and time, other names": "Tag,Uhr,Last\n" + BODY.replace(" ", ","),
    "time and spare hour": f"{HEADER},hour\n" + BODY.replace("\n", ",7\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_frame(read, form):
    pd.testing.assert_frame_equal(read(FORMS[form]).frame, FRAME)


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        made = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = made.create_sheet(title)
            for row in rows:
                sheet.append(row)
        made.save(tmp_path / "load.xlsx")
        return tmp_path / "load.xlsx"

    return book


def test_workbook_mixes_real_cells_with_text(read, book):
    rows = [
        ["Load report"],
        [],
        [None, "Time", "Load (MW)"],
        [None, datetime.datetime(2024, 1, 12, 23, 59, 59, 995000), "1.234,5"],
        [None, "13.01.2024 01:00", -7.25],
        [None, 45304 + 2 / 24, 80],
    ]
    result = read(book(Notes=[["Read me"]], Data=rows))
    pd.testing.assert_frame_equal(result.frame, FRAME)
    assert result.rows.tolist() == [4, 5, 6]
    assert "'Data'" in result.report.markdown()


def test_workbook_with_date_and_time_cells(read, book):
    rows = [[time.date(), time.time(), load] for time, load in FRAME.to_numpy()]
    pd.testing.assert_frame_equal(read(book(A=[["Date", "Time", "Load"], *rows])).frame, FRAME)


def test_workbook_number_is_never_ambiguous_and_is_quoted_plainly(read, book):
    path = book(A=[["time", "load_mw"], ["2024-01-01", 1.234]])
    assert read(path, decimal_mark="comma").frame["load_mw"].tolist() == [1.234]
    with pytest.raises(InputError, match=r"row 2: '1\.234' in load_mw is above"):
        read(path, [Column("time", "time"), Column("load_mw", maximum=1)])


def test_sheet_must_be_chosen_if_several_fit(read, book):
    path = book(A=[["time", "load"], ["2024-01-01", 1]], B=[["time", "load"], ["2024-01-01", 2]])
    with pytest.raises(InputError, match="parameter sheet to one of 'A', 'B'"):
        read(path)
    with pytest.raises(InputError, match="no sheet 'C'"):
        read(path, sheet="C")
    assert read(path, sheet="b").frame["load_mw"].tolist() == [2]


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f,
        lambda f: f.set_index("time").rename_axis(None),
        lambda f: f.astype(str),
        lambda f: f.astype({"time": "datetime64[ns]", "load_mw": "float32"}),
        lambda f: f.assign(time=f["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")),
        lambda f: f.set_axis(["a", "b"], axis=1).iloc[[2, 0, 1]],
    ],
)
def test_parquet(read, tmp_path, change):
    change(FRAME).to_parquet(tmp_path / "misnamed.csv")
    pd.testing.assert_frame_equal(read(tmp_path / "misnamed.csv").frame, FRAME)


def test_rows_keep_the_editors_numbers_across_batches(read, small_batches):
    rng = np.random.default_rng(0)
    text, expected = "Title\n\ntime,load_mw,note\n", []
    for time in pd.date_range("2024-01-01", periods=900, freq="h", unit="us"):
        expected.append(text.count("\n") + 1)
        ending = rng.choice([",", ',"two\nlines"', ",\n", "", ',5" pipe'], p=[0.96] + [0.01] * 4)
        text += f"{time},{expected[-1]}{ending}\n"
    result = read(text + "Total,1,\n" + "\n" * 5000)
    assert result.rows.tolist() == result.frame["load_mw"].tolist() == expected


NAMES = [Column("unit", "text"), Column("cost")]


def test_text_stays_text(read):
    text = 'unit,cost\n007,1\nNA,2\n1e3,3\n="08",4\n Pen\u0303a\xa01 ,5\n,6\n=1+1,7\n'
    units = read(text, NAMES, key=()).frame["unit"].tolist()
    assert units == ["007", "NA", "1e3", "08", "Peña 1", "", "=1+1"]


def test_code_pages(read):
    mixed = "unit,cost\nPeña,1\n".encode() + "Añil,2\n".encode("cp1252")
    assert read(mixed, NAMES, key=()).frame["unit"].tolist() == ["Peña", "Añil"]
    assert "Windows-1252" in read(mixed, NAMES, key=()).report.markdown()
    russian = "unit,cost\nВолга,1\n".encode("cp1251")
    for wrong in (None, "utf-8"):
        with pytest.raises(InputError, match=r"row 2: .* parameter encoding"):
            read(russian, NAMES, key=(), encoding=wrong)
    assert read(russian, NAMES, key=(), encoding="cp1251").frame["unit"][0] == "Волга"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("\n,\n", "is empty"),
        (HEADER, "no rows of data"),
        (bytes(range(256)) * 9, "is not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"old \.xls"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (b"PAR1 cut short", "cannot be read"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cannot be read"),
        ("x" * 200_000, "line of over"),
        (CLEAN.replace(",", "~"), "Separate the columns"),
        ("a,b,c\n2024-01-01,1,2\n", r"no column for time, load_mw \(MW\). Row 1 has 'a'"),
        ("time,load,Load\n2024-01-01,1,2\n", "both 'load' and 'Load'"),
        (CLEAN.replace("7.25", "7,25"), "row 3: there are 3 cells"),
        (CLEAN.replace("-7", '"-7'), "row 3: a quotation mark"),
        (CLEAN.replace("2024-01-13 01:00", ""), "row 3: time is missing"),
        (CLEAN.replace("13 02", "33 02"), "row 4: '2024-01-33 02:00' in time is not a date"),
        ("a,b\nx" + BODY, "row 2: 'x2024"),
        ("x" + BODY, "row 1: 'x2024"),
        ("time,load_mw\n2024-01-01,\n", "no values in load_mw"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_unusable_files_are_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=f"^load.csv.*{message}"):
        read(content)


def test_paths_that_are_not_files(read, tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="There is no file"):
        read(tmp_path / "absent.csv")


@pytest.mark.parametrize("limits", [Limits(1e-6, 10**6), Limits(1, 50)])
def test_size_limits_count_what_is_unpacked(read, monkeypatch, tmp_path, limits):
    monkeypatch.setattr(table, "LIMITS", limits)
    pd.DataFrame({"time": range(500), "load": range(500)}).to_parquet(tmp_path / "a.parquet")
    for content in (CLEAN * 40, gzip.compress(CLEAN.encode() * 40), tmp_path / "a.parquet"):
        with pytest.raises(InputError, match="past the size limit"):
            read(content)


@pytest.mark.parametrize(
    ("entry", "size", "message"),
    [
        ("xl/workbook.xml", 2_000_000, "size limit for a workbook"),
        ("xl/workbook.xml", 10, "damaged workbook"),
        ("load.csv", 10, "unpack it"),
    ],
)
def test_archives_that_are_no_usable_workbook(read, monkeypatch, tmp_path, entry, size, message):
    monkeypatch.setattr(workbook, "UNPACKED_MB", 1)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(entry, " " * size)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "name", ["date_order", "decimal_mark", "duplicates", "time_zone", "encoding"]
)
def test_bad_options_are_named(name):
    with pytest.raises(InputError, match=f"^{name} is 'Europe'"):
        ReadOptions(**{name: "Europe"})

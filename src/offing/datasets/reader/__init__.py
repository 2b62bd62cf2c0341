"""One reader for a user's own tables: text, xlsx and Parquet, as their sources export them.

It works in four stages, guided by a TOML ``description`` if there is one.

1. Find the table. ``formats`` makes a file into grids of cells, and ``layout`` picks one.
2. Name the columns. ``placing`` finds them, ``scaling`` their units and ``timing`` their clock.
3. Read. ``stream`` takes a batch at a time through ``rows``, ``choosing`` and ``values``.
4. Check. ``series`` and ``duplicates`` settle or refuse, and ``report`` gives the account.
"""

from offing.datasets.reader.columns import Column, Input
from offing.datasets.reader.means import read_means
from offing.datasets.reader.options import ReadOptions
from offing.datasets.reader.report import Report
from offing.datasets.reader.table import Table, read_input, read_table

__all__ = [
    "Column",
    "Input",
    "ReadOptions",
    "Report",
    "Table",
    "read_input",
    "read_means",
    "read_table",
]

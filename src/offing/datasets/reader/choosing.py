"""Keeping only the rows that a description's ``[where]`` asks for."""

import contextlib
from collections import defaultdict
from typing import Any
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import Log, flags, listed, quote
from offing.datasets.reader.options import nearest
from offing.datasets.reader.placing import Field
from offing.errors import InputError
from offing.markup import counted


def text_cells(batch: pa.Table, item: Field) -> pa.Array:
    """Return a field's cells as text."""
    if not item.positions:
        return pa.repeat(item.constant, len(batch))
    return batch[str(item.positions[0])].combine_chunks().cast(pa.string())


def _is(cell: str, value: Any) -> bool:
    """Compare a number by its value, so that 1 is ``1.0``, and anything else as text."""
    if type(value) in (int, float):
        with contextlib.suppress(ValueError):
            return float(cell.replace(",", ".")) == value
    return normalize("NFC", cell).casefold() == normalize("NFC", str(value)).strip().casefold()


class Chooser:
    """Filters batches, and remembers which of the values asked for were met."""

    def __init__(self, told: Description) -> None:
        self.told, self.rows, self.left_out = told, 0, 0
        self.met: set[tuple[str, Any]] = set()
        self.seen: dict[str, dict[str, None]] = defaultdict(dict)

    def kept(self, batch: pa.Table, fields: list[Field]) -> pa.Table:
        """Return the rows that have one of the values asked for in each column."""
        keep = np.ones(len(batch), bool)
        for name, values in self.told.where.items():
            item = next((item for item in fields if item.column.name == name), None)
            if item is None:
                raise InputError(f"{self.told.path.name}: say under [columns] where {name} is.")
            cells = pc.fill_null(text_cells(batch, item), "")
            distinct = cells.unique().to_pylist()
            met = [(cell, value) for cell in distinct for value in values if _is(cell, value)]
            self.met |= {(name, value) for _, value in met}
            if len(self.seen[name]) < 1000:
                self.seen[name] |= dict.fromkeys(distinct)
            keep &= flags(pc.is_in(cells, pa.array([cell for cell, _ in met], pa.string())))
        self.rows, self.left_out = self.rows + len(batch), self.left_out + int((~keep).sum())
        return batch if keep.all() else batch.filter(keep)

    def report(self, name: str, log: Log) -> None:
        """Refuse a choice that kept nothing, name values never met, and count the other rows."""
        if not self.told.where or not self.rows:
            return
        for column, values in self.told.where.items():
            if unmet := [value for value in values if (column, value) not in self.met]:
                seen = self.seen[column]
                text = f"No row of {name} has {listed(unmet)} in the column {quote(column)}."
                advice = nearest(unmet[0], seen) if isinstance(unmet[0], str) else ""
                if unmet == values or column in self.told.sum_over:
                    raise InputError(f"{text} It has {listed(seen, 20)}. {advice}".strip())
                log.warn(f"{text} {advice}".strip())
        if self.left_out == self.rows:
            raise InputError(f"No row of {name} meets all the conditions under [where] at once.")
        rules = " and ".join(f"{quote(c)} is {listed(v)}" for c, v in self.told.where.items())
        log.note(
            f"Kept the rows where {rules}, and left out {counted(self.left_out, 'other row')}."
        )

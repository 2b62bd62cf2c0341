"""Opening a text file: its compression and its encoding."""

import codecs
import gzip
import io
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from offing.datasets.reader.grid import Limits, check_size
from offing.errors import InputError

ZIP = b"PK\x03\x04"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read the bytes that are not UTF-8 as Windows-1252, so that a file may mix the two."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("offing-cp1252", _as_windows)


class TextFile(NamedTuple):
    """A text file, its encoding, whether some of it is guessed, and its unpacked size in bytes."""

    path: Path
    encoding: str
    guessed: bool
    size: int

    def open(self) -> io.TextIOWrapper:
        """Open it with uniform line ends. A byte that cannot be decoded becomes U+FFFD."""
        errors = "offing-cp1252" if self.guessed else "replace"
        return io.TextIOWrapper(_open_bytes(self.path), self.encoding, errors)


def only_member(path: Path) -> str:
    """Return the name of the one file in a zip archive, or nothing if it has several."""
    with zipfile.ZipFile(path) as archive:
        files = [f for f in archive.infolist() if not f.is_dir() and "__MACOSX" not in f.filename]
    return files[0].filename if len(files) == 1 and not files[0].flag_bits & 1 else ""


def _open_bytes(path: Path) -> Any:
    with path.open("rb") as file:
        start = file.read(4)
    if start == ZIP:
        with zipfile.ZipFile(path) as archive:
            return archive.open(only_member(path))
    return gzip.open(path, "rb") if start[:2] == b"\x1f\x8b" else path.open("rb")


def _declared(start: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def inspect_text(path: Path, encoding: str | None, limits: Limits) -> TextFile:
    """Run through a file's bytes to check its size and find its encoding."""
    with _open_bytes(path) as file:
        start = file.read(4096)
        encoding = _declared(start) or encoding
        sample = start.decode(encoding or "latin-1", errors="replace").rstrip("\0\x1a")
        if sum(c < " " and c not in "\t\n\r\f\x1b" for c in sample) > len(sample) / 50:
            raise InputError(
                f"{path.name} is not text, an .xlsx workbook or Parquet. Save its table as one "
                "of those, or check the parameter encoding."
            )
        decoder = codecs.getincrementaldecoder("utf-8")()
        block, size, rows, guessed = start, 0, 0, False
        while block and size <= limits.sample:
            size, rows = size + len(block), rows + block.count(b"\n")
            check_size(path.name, limits, size, rows)
            try:
                if not encoding:
                    decoder.decode(block)
            except UnicodeDecodeError:
                encoding, guessed = "utf-8", True
            block = file.read(1 << 22)
    return TextFile(path, encoding or "utf-8", guessed, size)

"""Everything that a chapter's results can depend on, and nothing else, as one hash."""

import csv
import hashlib
import json
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offing import paths
from offing.chapters import notebook_path
from offing.datasets.cache import sha256
from offing.results import versions
from offing.runner.imports import imported_files


@dataclass(frozen=True)
class Source:
    """The hash of a chapter's source, and the size and time of each file when it was read."""

    digest: str
    states: dict[str, tuple[int, int] | None]

    def untouched(self) -> bool:
        """Return whether no file has been written to since."""
        return all(_state(Path(name)) == state for name, state in self.states.items())

    def written_since(self, time_ns: int) -> bool:
        """Return whether a file was written between then and now."""
        return any(time_ns < state[1] <= time.time_ns() for state in self.states.values() if state)


def basis(source: Source, data: str, inputs: Mapping[str, str]) -> str:
    """Hash all that a run rests on but its parameters: source, data and package versions."""
    return digest([], [source.digest, data, inputs, versions()])


def source_digest(name: str, ledger_only: bool = False) -> str:
    """Hash a chapter's notebook, the code that it runs and the data that ships with it."""
    return read_source(name, ledger_only).digest


def read_source(name: str, ledger_only: bool = False) -> Source:
    """Do as :func:`source_digest`. A page shows the record and the choices; a ledger does not."""
    start = [notebook_path(name), *[paths.PACKAGE / "runner" / "worker.py"] * (not ledger_only)]
    code = imported_files(start, lazily=True)
    files = [*code, *_resources(code), *files_under(paths.DATA / "bundled")]
    files += [paths.DATA / "claims" / f"{name}.csv"]
    files += [paths.DATA / "choices" / f"{name}.csv"] * (not ledger_only)
    record = [paths.DATA / "recorded" / table for table in ("ledger.csv", "audit.csv")]
    tables = [paths.DATA / "sources.csv", *record * (not ledger_only)]
    states = {str(path): _state(path) for path in [*files, *tables]}
    rows = [_rows_of(name, path) for path in tables]
    return Source(digest(filter(Path.is_file, files), [name, ledger_only, rows]), states)


def digest(files: Iterable[Path], extra: Any) -> str:
    """Hash some files' names and contents, and anything that JSON can hold."""
    contents = sorted((path.name, sha256(path)) for path in files)
    return hashlib.sha256(json.dumps([contents, extra], sort_keys=True).encode()).hexdigest()


def files_under(folder: Path, pattern: str = "**/*") -> list[Path]:
    """Return the files in a folder at any depth, less hidden ones, backups and compiled Python."""
    return [
        path
        for path in folder.glob(pattern)
        if path.is_file()
        and not path.name.endswith((".pyc", "~", "Thumbs.db", "desktop.ini"))
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]


def _resources(code: set[Path]) -> list[Path]:
    """Return the files other than Python beside some code, and the styles and examples it names."""
    text = b"".join(path.read_bytes() for path in code)
    found = [path for path in files_under(paths.DATA / "examples") if path.name.encode() in text]
    for part in {path.parent for path in code} - {paths.NOTEBOOKS}:
        for path in files_under(part, "*" if part == paths.PACKAGE else "**/*"):
            if path.suffix != ".py" and (
                path.parent.name != "static" or path.name.encode() in text
            ):
                found.append(path)
    return found


def _rows_of(name: str, path: Path) -> list[list[str]]:
    """Return a chapter's own rows of a table that all the chapters share."""
    if not path.is_file():
        return []
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        return [row for row in csv.reader(stream) if name in " ".join(row[:2]).split()]


def _state(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns

"""The list of measured files, and the cache that holds them. Nothing here uses the network."""

import csv
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from offing.errors import InputError, suggest
from offing.paths import DATA


@dataclass(frozen=True)
class Source:
    """One measured file: a row of ``data/sources.csv``.

    A chapter runs on measured data without a file that is not ``required``, less one study.
    """

    file: str
    chapters: tuple[str, ...]
    licence: str
    credit: str
    size_bytes: int
    sha256: str
    url: str
    required: bool = True


def sources(chapter: str | None = None) -> list[Source]:
    """Return every measured file, or those of one chapter."""
    with (DATA / "sources.csv").open(encoding="utf-8", newline="") as stream:
        found = [
            Source(
                file=row["file"],
                chapters=tuple(row["chapters"].split()),
                licence=row["licence"],
                credit=row["credit"],
                size_bytes=int(row["bytes"]),
                sha256=row["sha256"],
                url=row["url"],
                required=row.get("required") != "no",
            )
            for row in csv.DictReader(stream)
        ]
    return [source for source in found if chapter is None or chapter in source.chapters]


def cache_dir() -> Path:
    """Return ``$OFFING_DATA``, or the user's cache folder."""
    return Path(os.environ.get("OFFING_DATA") or platformdirs.user_cache_dir("offing")).expanduser()


def available(chapter: str) -> list[Source]:
    """Return the files that a run on measured data reads: the required, and others once fetched."""
    return [
        item for item in sources(chapter) if item.required or (cache_dir() / item.file).is_file()
    ]


def sha256(path: Path) -> str:
    """Return a file's SHA-256, read in blocks."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def public_path(file: str) -> Path:
    """Return the path of a measured file in the cache, after checking its SHA-256."""
    known = {source.file: source for source in sources()}
    if file not in known:
        raise InputError(f"'{file}' is not in data/sources.csv. {suggest(file, known)}")
    path = cache_dir() / file
    fix = f"Run 'offing fetch {known[file].chapters[0]}'"
    if not path.is_file():
        raise InputError(f"The measured file {file} is not in {cache_dir()}. {fix} first.")
    if sha256(path) != known[file].sha256:
        raise InputError(f"{path} has changed since it was fetched. {fix} to replace it.")
    return path


def choose_data(chapter: str, data: str) -> str:
    """Turn a chapter's ``data`` parameter into ``"bundled"`` or ``"public"``."""
    files = [source.file for source in sources(chapter) if source.required]
    missing = [file for file in files if not (cache_dir() / file).is_file()]
    if data == "bundled" or (data == "auto" and (missing or not files)):
        return "bundled"
    if missing:
        raise InputError(
            f"{chapter} needs {len(missing)} measured file(s) that are not in {cache_dir()}, such "
            f"as {missing[0]}. Run 'offing fetch {chapter}' first, or set data to 'bundled'."
        )
    for file in files:
        public_path(file)
    return "public"

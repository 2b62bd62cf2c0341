"""Filling the data cache. This is the only module that uses the network."""

import contextlib
import shutil
import stat
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pooch

from offing.datasets.cache import Source, cache_dir, sha256
from offing.errors import InputError, OffingError
from offing.folders import staging

TIMEOUT_S = 30
_PRIVATE = 0o600  # the mode that pooch gives a file


class FetchError(OffingError):
    """A file could not be put in the cache."""


def fetch(wanted: Sequence[Source], mirror: str | None = None) -> None:
    """Put files in the cache, showing their licence and credit. One failure stops no other file.

    Parameters
    ----------
    wanted : sequence of Source
        The files.
    mirror : str, optional
        A folder, or the HTTP address of one, that holds the files under their own names.
    """
    if mirror and not _is_address(mirror) and not Path(mirror).expanduser().is_dir():
        raise InputError(f"--from: {mirror} is not a folder.")
    pooch.get_logger().setLevel("WARNING")
    failures = []
    for count, source in enumerate(wanted, start=1):
        try:
            outcome = _fetch_one(source, mirror)
        except FetchError as error:
            failures.append(str(error))
            outcome = "FAILED"
        print(f"[{count}/{len(wanted)}] {source.file}: {outcome}")
        print(f"    Licence: {source.licence}. Credit: {source.credit}.", flush=True)
    if failures:
        raise FetchError(
            "\n".join([f"{len(failures)} of {len(wanted)} files were not fetched:", *failures])
            + "\nThe others are in the cache. Run 'offing fetch' again, or take good copies from "
            "a mirror with --from FOLDER."
        )


def _fetch_one(source: Source, mirror: str | None) -> str:
    target = cache_dir() / source.file
    if target.is_file() and sha256(target) == source.sha256:
        with contextlib.suppress(OSError):  # it may be another user's
            if stat.S_IMODE(target.stat().st_mode) == _PRIVATE:
                with staging(cache_dir()) as scratch:
                    _follow_umask(target, scratch)
        return "already in the cache"
    origin = f"{mirror.rstrip('/')}/{source.file}" if mirror else source.url
    downloader: Any = _copy
    if _is_address(origin):
        downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=TIMEOUT_S)
    with staging(cache_dir()) as scratch:
        try:
            pooch.retrieve(origin, source.sha256, source.file, scratch, downloader=downloader)
        except OSError as error:  # the errors of requests are among these
            reason = error.strerror or error
            raise FetchError(f"{source.file}: could not read {origin} ({reason}).") from None
        except ValueError:
            raise FetchError(
                f"{source.file}: the copy at {origin} is corrupt or incomplete (its SHA-256 "
                f"checksum is not {source.sha256})."
            ) from None
        _follow_umask(scratch / source.file, scratch)
        (scratch / source.file).replace(target)
    return f"fetched, {source.size_bytes / 1e3:,.0f} kB"


def _follow_umask(path: Path, scratch: Path) -> None:
    """Give a file the mode of any new file, so that a class can share one cache."""
    (scratch / ".new").touch()
    shutil.copymode(scratch / ".new", path)


def _is_address(origin: str) -> bool:
    return origin.startswith(("http://", "https://"))


def _copy(origin: str, target: str, _: object) -> None:
    shutil.copyfile(Path(origin).expanduser(), target)

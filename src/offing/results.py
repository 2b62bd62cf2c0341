"""A folder of results, and the ``provenance.json`` that says how it was made and what it holds."""

import json
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement

from offing.datasets.cache import available, sha256
from offing.errors import InputError
from offing.folders import publish
from offing.parameters import own_files

FORMAT_VERSION = 1
PROVENANCE = "provenance.json"
SUMMARY = "summary.json"
# The ``offing`` command collects a notebook's results through this, in place of ``output_dir``.
OUTPUT_VARIABLE = "OFFING_OUTPUT_DIR"
# Set by an audit, which needs every number of a run but none of its figures or exercises.
LEDGER_ONLY_VARIABLE = "OFFING_LEDGER_ONLY"


def versions() -> dict[str, str]:
    """Return the versions of Python, of this package and of all that it needs, at any depth."""
    found = {}
    waiting = ["offing"]
    while waiting:
        name = waiting.pop().lower().replace("_", "-")
        if name in found:
            continue
        try:
            package = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue  # conda's GLPK, for one, is no Python package
        found[name] = package.version
        for line in package.requires or ():
            if "extra ==" not in line:
                need = Requirement(line)
                if need.marker is None or need.marker.evaluate({"extra": ""}):
                    waiting.append(need.name)
    return {"python": platform.python_version(), **dict(sorted(found.items()))}


def input_checksums(chapter: str, data: str, values: Mapping[str, Any]) -> dict[str, str]:
    """Return the SHA-256 of each measured file, or of each of the reader's files by parameter."""
    if data == "public":
        return {source.file: source.sha256 for source in available(chapter)}
    return {name: sha256(path) for name, path in own_files(values).items()}


def write_json(content: Mapping[str, Any], path: Path) -> None:
    """Write strict JSON that a person can read."""
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def seal(folder: Path, provenance: Mapping[str, Any]) -> None:
    """Write the provenance of a finished folder, with a checksum of every other file in it."""
    files = {
        path.relative_to(folder).as_posix(): sha256(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file() and path.name != PROVENANCE
    }
    write_json(
        {"format_version": FORMAT_VERSION, **provenance, "files": files}, folder / PROVENANCE
    )


def read_provenance(folder: Path) -> dict[str, Any]:
    """Return a folder's provenance, or nothing if it holds no results."""
    try:
        content = json.loads((folder / PROVENANCE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and "files" in content else {}


def is_current(folder: Path, key: str) -> bool:
    """Return whether a folder holds every file, unchanged, of the run with this fingerprint."""
    provenance = read_provenance(folder)
    return provenance.get("fingerprint") == key and all(
        (folder / name).is_file() and sha256(folder / name) == checksum
        for name, checksum in provenance["files"].items()
    )


def check_destination(folder: Path, chapter: str) -> None:
    """Refuse a folder whose results are another chapter's, which this run would destroy."""
    other = read_provenance(folder).get("chapter", chapter)
    if other != chapter:
        raise InputError(f"{folder} holds the results of {other}. Choose another folder.")


def replace_results(staged: Path, folder: Path) -> None:
    """Put a sealed folder's files in place of earlier results, and keep everything else.

    A file of the earlier run that this one does not write is removed, unless it has been edited.
    """
    inside = folder.resolve()
    outdated = [
        name
        for name, checksum in read_provenance(folder).get("files", {}).items()
        if (folder / name).is_file()
        and (folder / name).resolve().is_relative_to(inside)
        and sha256(folder / name) == checksum
    ]
    publish(staged, folder, [*read_provenance(staged)["files"], PROVENANCE], outdated)

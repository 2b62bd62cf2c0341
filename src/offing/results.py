"""A folder of results, and the ``provenance.json`` that says how it was made and what it holds."""

import ast
import atexit
import contextlib
import fnmatch
import functools
import hashlib
import json
import os
import platform
import re
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from offing import paths, writing
from offing.datasets.cache import available, sha256
from offing.datasets.described_files import input_files
from offing.errors import InputError
from offing.folders import publish, sole_writer, staging
from offing.parameters import own_files

FORMAT_VERSION = 1
PROVENANCE = "provenance.json"
SUMMARY = "summary.json"
LEDGER = "ledger.csv"
# The ``offing`` command collects a notebook's results through this, in place of ``output_dir``.
OUTPUT_VARIABLE = "OFFING_OUTPUT_DIR"
# Set by an audit, which needs every number of a run but none of its figures or exercises.
LEDGER_ONLY_VARIABLE = "OFFING_LEDGER_ONLY"
# A notebook's ``--force``.
FORCE_VARIABLE = "OFFING_FORCE"

_UNSIGNED_KEYS = {
    *("format_version", "chapter", "data", "parameters"),
    *("inputs", "versions", "fingerprint", "files"),
}
# The lock on a notebook's ``output_dir``, held from its first cell to its last.
_HELD = contextlib.ExitStack()
atexit.register(_HELD.close)


@functools.cache
def versions() -> dict[str, str]:
    """Return the versions of Python, of this package and of all that it needs, at any depth."""
    from packaging.requirements import Requirement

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
        # Read by pattern, since the parser would take far longer over each package's README.
        text = package.read_text("METADATA") or ""
        version = re.search(r"^Version: (\S+)", text, re.M)
        found[name] = version[1] if version else package.version
        needs = re.findall(r"\nRequires-Dist: (.+)", text) if version else package.requires
        for line in needs or ():
            if "extra ==" not in line:
                need = Requirement(line)
                if need.marker is None or need.marker.evaluate({"extra": ""}):
                    waiting.append(need.name)
    return {"python": platform.python_version(), **dict(sorted(found.items()))}


def input_checksums(chapter: str, data: str, values: Mapping[str, Any]) -> dict[str, str]:
    """Return the SHA-256 of each measured file, or of each of the reader's files by parameter.

    The files that a description names follow it, as ``PARAMETER: NAME``.
    """
    if data == "public":
        return {source.file: source.sha256 for source in available(chapter)}
    found = {}
    for parameter, value in own_files(values).items():
        given, *described = input_files(value)
        found[parameter] = sha256(given)
        for path in described:
            name = path.relative_to(given.parent) if path.is_relative_to(given.parent) else path
            found[f"{parameter}: {name.as_posix()}"] = sha256(path)
    return found


def write_json(content: Mapping[str, Any], path: Path) -> None:
    """Write strict JSON that a person can read."""
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def seal(folder: Path, provenance: Mapping[str, Any]) -> None:
    """Write the provenance of a finished folder, with a checksum of every file and of itself."""
    files = writing.checksums(folder)
    files.pop(PROVENANCE, None)
    content = {"format_version": FORMAT_VERSION, **provenance, "files": files}
    write_json(content | {"checksum": _signature(content)}, folder / PROVENANCE)


def read_provenance(folder: Path) -> dict[str, Any]:
    """Return a folder's provenance, or nothing if it holds no results."""
    try:
        content = json.loads((folder / PROVENANCE).read_text(encoding="utf-8"))
        return (
            content | {"files": writing.inside(content["files"])}
            if content["format_version"]
            else {}
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def is_current(folder: Path, key: str) -> bool:
    """Return whether a folder holds every file, unchanged, of the run with this fingerprint."""
    provenance = read_provenance(folder)
    return provenance.get("fingerprint") == key and all(
        writing.matches(folder / name, checksum) for name, checksum in provenance["files"].items()
    )


def at_risk(folder: Path, chapter: str, page: bool = True) -> list[Path]:
    """Return the reader's files that a run would replace. Another chapter's results are refused.

    ``page`` says whether the run writes its page and its notebook too.
    """
    if not folder.is_dir():
        return []
    provenance = read_provenance(folder)
    if provenance.get("chapter", chapter) != chapter:
        raise InputError(
            f"{folder} holds the results of {provenance['chapter']}. Choose another folder."
        )
    ours = _proof(folder, provenance)
    names = [SUMMARY, LEDGER, PROVENANCE, *[f"{chapter}.html", f"{chapter}.ipynb"] * page]
    blocked = [folder / name for name in ("tables", "figures") if (folder / name).is_file()]
    present = [*folder.glob("tables/*.csv"), *folder.glob("figures/*.png")]
    for name in (path.relative_to(folder).as_posix() for path in sorted(present)):
        if not ours(name) and (name in provenance.get("files", ()) or _may_write(chapter, name)):
            names.append(name)
    return blocked + writing.in_the_way(folder, names, ours)


def check_destination(folder: Path, chapter: str, force: bool = False, page: bool = True) -> None:
    """Refuse a folder that holds another chapter's results, or work that a run would replace."""
    theirs = at_risk(folder, chapter, page)
    if not force:
        writing.refuse(theirs)


def replace_results(staged: Path, folder: Path, force: bool = False) -> None:
    """Put a sealed folder's files in place of earlier results, and keep everything else.

    A file of the earlier run that this one does not write is removed, unless it has been edited.
    """
    new, old = read_provenance(staged), read_provenance(folder)
    at_risk(folder, new["chapter"])
    names = [*new["files"], PROVENANCE]
    writing.put_in_place(staged, folder, names, old.get("files", ()), _proof(folder, old), force)


def remove_results(folder: Path) -> None:
    """Remove a folder of results, unless it holds anything else."""
    provenance = read_provenance(folder)
    held = [path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir()]
    names = [path.relative_to(folder).as_posix() for path in held]
    if provenance and all(map(_proof(folder, provenance), names)):
        publish(folder, folder.parent, [], retire=[folder.name])


def reserve(folder: Path, chapter: str) -> None:
    """Lock and check a notebook's ``output_dir``. :func:`delivering` lets it go."""
    _HELD.close()
    with contextlib.ExitStack() as stack, _in_a_notebooks_words():
        stack.enter_context(sole_writer(folder))
        check_destination(folder, chapter, _forced(), page=False)
        _HELD.push(stack.pop_all())


@contextlib.contextmanager
def delivering(folder: Path, chapter: str, data: str, values: Mapping[str, Any]) -> Iterator[Path]:
    """Yield a scratch folder for a notebook's files, then seal them and put them in ``folder``."""
    reserve(folder, chapter)  # anew, for the last cell may be run twice
    with _HELD, staging(folder) as staged:
        yield staged
        provenance = {
            "chapter": chapter,
            "data": data,
            "parameters": {key: item for key, item in values.items() if key != "output_dir"},
            "inputs": input_checksums(chapter, data, values),
            # The command has looked them up already, and adds them.
            "versions": {} if os.environ.get(OUTPUT_VARIABLE) else versions(),
        }
        seal(staged, provenance)
        with _in_a_notebooks_words():
            replace_results(staged, folder, _forced())


def _forced() -> bool:
    return os.environ.get(FORCE_VARIABLE, "").lower() in ("1", "true", "yes")


@contextlib.contextmanager
def _in_a_notebooks_words() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        advice = f"set {FORCE_VARIABLE}=1 in the environment (a notebook's --force)"
        raise InputError(str(error).replace("add --force", advice)) from None


def _signature(provenance: Mapping[str, Any]) -> str:
    content = {key: item for key, item in provenance.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _proof(folder: Path, provenance: Mapping[str, Any]) -> writing.Proof:
    def ours(name: str) -> bool:
        if name != PROVENANCE:
            return writing.matches(folder / name, provenance.get("files", {}).get(name))
        if "checksum" in provenance:
            return bool(provenance["checksum"] == _signature(provenance))
        return "chapter" in provenance and set(provenance) <= _UNSIGNED_KEYS

    return ours


def _may_write(chapter: str, name: str) -> bool:
    """Tell from a notebook's text whether it has a table or figure of this name.

    It only lets a clash be found before the run. One that it misses is found after it.
    """
    source = paths.NOTEBOOKS / f"{chapter}.py"
    tree = ast.parse(source.read_bytes() if source.is_file() else "")
    methods = ("page.figure",) if name.endswith(".png") else ("page.table", "page.save")
    patterns = ["explorer", "explorer_key"]
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and ast.unparse(call.func) in methods:
            given = call.args[1] if len(call.args) > 1 else None
            if isinstance(given, ast.Constant | ast.JoinedStr):
                patterns.append(re.sub(r"\{.*\}", "*", ast.unparse(given).lstrip("f").strip("'\"")))
            else:  # a variable, which may hold any text in the notebook
                patterns += re.findall(r'"([\w-]+)"', source.read_text(encoding="utf-8"))
    return any(fnmatch.fnmatch(Path(name).stem, pattern) for pattern in patterns)

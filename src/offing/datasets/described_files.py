"""The files that the value of a ``*_file`` parameter stands for. It is quick to import."""

import re
import tomllib
from pathlib import Path
from typing import Any

from offing.errors import InputError, suggest


def is_description(path: str | Path) -> bool:
    """Say whether a path is that of a description, and not of data."""
    return Path(path).suffix.lower() == ".toml"


def input_files(path: str | Path) -> list[Path]:
    """Return a data file alone, or a description and then the files that it names."""
    path = Path(path).expanduser()
    return [path, *named_files(path, read_toml(path))] if is_description(path) else [path]


def read_toml(path: Path) -> dict[str, Any]:
    """Return a description's keys, in whichever encoding an editor saved them."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Put text in quotation marks, and in single "
            "ones if it has a backslash."
        ) from None


def named_files(path: Path, keys: dict[str, Any]) -> list[Path]:
    """Return the files of a description, each once, with a pattern's in order of their names."""
    if "files" not in keys:
        near = [key for key in keys if suggest(key, ["files"]).startswith("Did")]
        problem = f"has no key '{near[0]}'. Did you mean 'files'?" if near else "names no files."
        raise InputError(f'{path.name} {problem} Start it with a line such as files = "data.csv".')
    patterns = keys["files"] if isinstance(keys["files"], list) else [keys["files"]]
    if not patterns or not all(isinstance(pattern, str) and pattern for pattern in patterns):
        raise InputError(f"{path.name}: files must be a name, a pattern or a list of them.")
    found: dict[Path, Path] = {}
    for pattern in patterns:
        for file in _matches(path, pattern):
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _matches(path: Path, pattern: str) -> list[Path]:
    wanted = Path(pattern.replace("\\", "/")).expanduser()
    exact, root = path.parent / wanted, path.parent / wanted.anchor
    try:  # A name may hold brackets, which a pattern would misread.
        files = [exact] if exact.is_file() else [*root.glob(str(wanted.relative_to(wanted.anchor)))]
    except (ValueError, IndexError):
        files = []
    # Hidden files and a spreadsheet's lock files are no part of anyone's data.
    files = [file for file in files if file == exact or not file.name.startswith((".", "~$"))]
    files = [file for file in files if file.is_file() and not is_description(file)]
    if not files:
        beside = sorted(file.name for file in exact.parent.glob("*") if not is_description(file))
        hint = suggest(exact.name, beside) if beside else ""
        raise InputError(
            f"{path.name}: no data file matches '{pattern}' in {path.parent.absolute()}. "
            + (hint if hint.startswith("Did") else "Names start from the description's folder.")
        )
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), str(file)))

"""The rule of every command that writes: replace only what we wrote and nobody has edited since.

The proof is a checksum, kept beside the files. Anything else that stands in the way is the
reader's. A command then stops before it does any work or, when forced, moves it to a new folder.
"""

import contextlib
import itertools
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

from offing.datasets.cache import sha256
from offing.errors import InputError
from offing.folders import publish, sole_writer, staging

# Tells, of a file's name within a folder, whether the file is ours and unedited.
Proof = Callable[[str], bool]
_NAMED = 10


@contextlib.contextmanager
def writing(
    folder: Path,
    command: str,
    names: Iterable[str],
    force: bool = False,
    recognised: Proof = lambda name: False,
) -> Iterator[Path]:
    """Lock and check a folder, yield a scratch folder, and put what is written there in place.

    Parameters
    ----------
    folder : pathlib.Path
        Where the files go.
    command : str
        Who writes. Each command keeps its own list of checksums in the folder.
    names : iterable of str
        The files that it may write, checked before any work. What it wrote earlier is checked
        too, and removed if it is not written again.
    force : bool
        Move the reader's files aside, where otherwise they would stop the command.
    recognised : callable
        Another proof, for files that were written before there was a list.
    """
    with (
        sole_writer(folder),
        _listed(folder, listing_name(command), names, force, recognised) as staged,
    ):
        yield staged


@contextlib.contextmanager
def writing_file(path: Path, force: bool = False) -> Iterator[Path]:
    """Do as :func:`writing` for a single file: yield the path at which to write it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    with (
        sole_writer(path.parent, only=path.name),
        _listed(
            path.parent, listing_name(path.name), [path.name], force, lambda _: False
        ) as staged,
    ):
        yield staged / path.name


def listing_name(command: str) -> str:
    """Return the name of the hidden file in which a command lists what it wrote."""
    return f".offing-{command}.json"


def checksums(folder: Path) -> dict[str, str]:
    """Return the SHA-256 of every file under a folder, by its name there."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256(path) for path in files}


def read_listing(path: Path) -> dict[str, str]:
    """Return the checksums in a command's list, or none if the file is no such list."""
    try:
        return inside(json.loads(path.read_bytes())["written_by_offing"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def inside(listed: Mapping[str, str]) -> dict[str, str]:
    """Return a list of checksums without any name that leads out of its folder."""
    return {
        name: checksum
        for name, checksum in listed.items()
        if not Path(name).anchor and ".." not in Path(name).parts
    }


def matches(path: Path, checksum: str | None) -> bool:
    """Return whether a path is a plain file with this SHA-256."""
    return bool(checksum) and path.is_file() and not path.is_symlink() and sha256(path) == checksum


def in_the_way(folder: Path, names: Iterable[str], ours: Proof) -> list[Path]:
    """Return what of the reader's would be lost if these files were written."""
    found = {}
    for name in names:
        path, parents = folder / name, [folder / up for up in PurePosixPath(name).parents[-2::-1]]
        blocking = [parent for parent in parents if _exists(parent) and not parent.is_dir()]
        if blocking:
            found[blocking[0]] = True
        elif _exists(path) and (path.is_symlink() or not path.is_file() or not ours(name)):
            found[path] = True
    return list(found)


def refuse(theirs: Sequence[Path], reason: str = "", advice: str = "add --force") -> None:
    """Stop a command if anything of the reader's is in its way."""
    if theirs:
        lines = [f"  {path}" for path in theirs[:_NAMED]]
        lines += [f"  and {len(theirs) - _NAMED:,} more"] * (len(theirs) > _NAMED)
        reason = reason or "These were not written by this command, or have been changed since"
        raise InputError(
            "\n".join([f"{reason}:", *lines])
            + "\nThey may hold someone's work, so nothing has been replaced. Move them, choose "
            f"another folder, or {advice}, which sets them aside and goes on."
        )


def put_in_place(
    staged: Path,
    folder: Path,
    names: Sequence[str],
    earlier: Iterable[str],
    ours: Proof,
    force: bool,
) -> None:
    """Move staged files into a locked folder, and remove those ``earlier`` that are still ours."""
    theirs = in_the_way(
        folder, names, lambda name: ours(name) or matches(folder / name, sha256(staged / name))
    )
    if not force:
        refuse(theirs)
    set_aside(folder, theirs)
    within = folder.resolve()
    outdated = [
        name
        for name in sorted(set(earlier) - set(names))
        if (folder / name).resolve().is_relative_to(within) and ours(name)
    ]
    publish(staged, folder, names, outdated)


def set_aside(folder: Path, theirs: Sequence[Path]) -> None:
    """Move things to a new folder inside their own, and say so."""
    if theirs:
        options = (folder / f"replaced-{count}" for count in itertools.count(1))
        kept = next(option for option in options if not _exists(option))
        kept.mkdir()
        for path in theirs:
            target = kept / path.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            path.rename(target)
        what = theirs[0].name + f" and {len(theirs) - 1:,} more" * (len(theirs) > 1)
        print(f"Moved {what} to {kept}", file=sys.stderr)


@contextlib.contextmanager
def _listed(
    folder: Path, listing: str, names: Iterable[str], force: bool, recognised: Proof
) -> Iterator[Path]:
    listed = read_listing(folder / listing)
    names = list(dict.fromkeys([*names, *listed]))

    def ours(name: str) -> bool:
        if name == listing:
            return bool(listed)
        return matches(folder / name, listed.get(name))

    def write_listing(files: Mapping[str, str], staged: Path) -> None:
        text = json.dumps({"written_by_offing": files}, indent=2)
        (staged / listing).write_text(text + "\n", encoding="utf-8")

    adopted = {
        name: sha256(folder / name)
        for name in names
        if (folder / name).is_file() and not ours(name) and recognised(name)
    }
    theirs = in_the_way(folder, [*names, listing], lambda name: name in adopted or ours(name))
    if not force:
        refuse(theirs)
    with staging(folder) as staged:
        if adopted:  # now, since the work may change what they were recognised by
            write_listing(listed | adopted, staged)
            put_in_place(staged, folder, [listing], [], ours, force)
            listed |= adopted
        yield staged
        if files := checksums(staged):
            write_listing(files, staged)
            put_in_place(staged, folder, [*files, listing], listed, ours, force)


def _exists(path: Path) -> bool:
    return path.is_symlink() or path.exists()

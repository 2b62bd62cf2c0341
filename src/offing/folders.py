"""Changing a folder all at once or not at all, one process at a time, and leaving no litter."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

import filelock

from offing.errors import InputError

LOCK = ".offing-lock"
_STAGING = ".offing-staging-"
_WORK = "work"


def make_folder(folder: Path) -> None:
    """Create a folder, or say why nothing can be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"Cannot write to {folder} ({reason}). Choose another folder.") from None


@contextlib.contextmanager
def sole_writer(folder: Path, only: str = "") -> Iterator[None]:
    """Keep other commands out of a folder, or away from ``only`` one file in it."""
    make_folder(folder)
    path = folder / (f".{only}{LOCK}" if only else LOCK)
    lock = filelock.FileLock(path, thread_local=False)
    # The last holder removes the file, so make sure that the one we locked is still there.
    with path.open("ab") as opened:
        try:
            lock.acquire(timeout=0)
            held = os.path.samestat(os.fstat(opened.fileno()), path.stat())
        except (filelock.Timeout, FileNotFoundError):
            held = False
    if not held:
        lock.release()
        raise InputError(f"Another run is writing to {folder / only}. Wait, or choose another.")
    try:
        _clear_abandoned(folder, _STAGING)
        yield
    finally:
        with contextlib.suppress(OSError):  # Windows refuses, and removes it on release
            path.unlink()
        lock.release()


def staging(folder: Path) -> contextlib.AbstractContextManager[Path]:
    """Yield a scratch folder inside ``folder``, from which files can be renamed into place."""
    make_folder(folder)
    return _scratch(folder.absolute(), _STAGING, 0o777)


def scratch_folder() -> contextlib.AbstractContextManager[Path]:
    """Yield a private folder in the temporary directory. Its parent is ours too."""
    return _scratch(Path(tempfile.gettempdir()), "offing-", 0o700)


@contextlib.contextmanager
def _scratch(parent: Path, prefix: str, mode: int) -> Iterator[Path]:
    """Yield a folder that is locked while in use, so that one left by a kill can be told."""
    _clear_abandoned(parent, prefix)
    holder = parent / f"{prefix}{os.urandom(5).hex()}"
    holder.mkdir(mode)
    try:
        with filelock.FileLock(holder / LOCK, thread_local=False):
            (holder / _WORK).mkdir()
            yield holder / _WORK
    finally:
        shutil.rmtree(holder, ignore_errors=True)


def _clear_abandoned(parent: Path, prefix: str) -> None:
    for holder in parent.glob(f"{prefix}*"):
        with contextlib.suppress(OSError):  # in use, or another user's
            if not holder.is_symlink() and set(holder.iterdir()) == {holder / LOCK, holder / _WORK}:
                filelock.FileLock(holder / LOCK).acquire(timeout=0).lock.release()
                shutil.rmtree(holder)


def publish(staged: Path, folder: Path, names: Iterable[str], retire: Iterable[str] = ()) -> None:
    """Move the named files or folders from ``staged`` into ``folder``, and remove ``retire``.

    Nothing else in ``folder`` is touched. If any step fails, the earlier ones are undone. This
    does not ask whose the files are: commands go through :mod:`offing.writing`.
    """
    new = dict.fromkeys(names)
    moved: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
        moved.append((source, target))

    with _uninterrupted(), staging(folder) as previous:
        try:
            for name in new | dict.fromkeys(retire):
                if (folder / name).exists():
                    move(folder / name, previous / name)
                if name in new:
                    move(staged / name, folder / name)
        except OSError:
            for source, target in reversed(moved):
                target.replace(source)
            raise


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and SIGTERM back until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in held:
            signal.raise_signal(received)

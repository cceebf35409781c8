"""Writing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

PathLike = str | os.PathLike[str]
PRIVATE, USUAL = 0o600, 0o666  # modes of a new file, before the umask


def as_path(given: PathLike) -> Path:
    """Return a user's file name as a Path, with ~ expanded."""
    if not isinstance(given, (str, os.PathLike)):
        raise InputError(f"The path is a {type(given).__name__}; give a file name.")
    return Path(given).expanduser()


def writable(path: PathLike) -> Path:
    """Return the full path, or raise InputError if no file could be written there."""
    target = as_path(path).resolve()
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise InputError(f"Cannot write {path}: its folder does not exist, or it is not a file. Give another path.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is read-only. Give another path.")
    return target


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn a failure of the disk within the block into an error that names the file."""
    try:
        yield
    except OSError as error:
        finding = f"Cannot write {path}: {error.strerror or error}."
        raise InputError(finding, "Give another path, or make room") from None


def _copy_permissions(old: os.stat_result, new: Path) -> None:
    """Give the new file the owner, group and mode of the old one, as far as this user may."""
    mode = stat.S_IMODE(old.st_mode)
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, old.st_gid)
            os.chown(new, old.st_uid, -1)
    if new.stat().st_gid != old.st_gid:
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3  # another group gets no more than everyone had
    with suppress(OSError):  # some file systems have no modes
        new.chmod(mode)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file beside `path`, which takes its place once the block has ended well.

    If there is an old file, the scratch file is private until it is complete, and then takes the old one's mode.
    """
    target = writable(path)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    with writing(path):
        scratch.touch(PRIVATE if target.exists() else USUAL, exist_ok=False)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                _copy_permissions(target.stat(), scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)

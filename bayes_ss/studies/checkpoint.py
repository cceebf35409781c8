"""Finished work as lines of JSON: a header with the format version and the seed, then one line a piece."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..errors import InputError, warn
from ..messages.message import Doubt
from ..messages.remedy import Remedy
from ..output.files import PathLike, as_path, writable, writing

FORMAT_VERSION = 1
HEADER_START = b'{"bayes_ss_checkpoint"'


class Checkpoint:
    """A file that is only ever added to. A line that a crash cut short fails its checksum, and is done again.

    Processes that start one file together may each add a header. The first line holds the seed for them all.
    """

    def __init__(self, path: PathLike, seed: int, seed_given: bool) -> None:
        self.path, self.seed = as_path(path), seed
        self._start()
        with self.path.open("rb") as file:
            self.seed = self._seed_in(file)
        if seed_given and seed != self.seed:
            raise InputError(
                f"{path} was made with the seed {self.seed}, not {seed}.",
                Remedy("Give another path, or use that seed", {"random_seed": self.seed}),
            )

    def _start(self) -> None:
        """Add a header if the file is missing or empty. To replace the file would undo another process's start."""
        if self.path.is_file() and self.path.stat().st_size:
            return
        header = json.dumps({"bayes_ss_checkpoint": FORMAT_VERSION, "seed": self.seed}).encode() + b"\n"
        with writing(self.path):
            try:
                with writable(self.path).open("ab") as file:
                    _append(file, header)
            except OSError:
                if self.path.is_file() and self.path.stat().st_size < len(header):
                    os.truncate(self.path, 0)  # half a header would make the file unusable
                raise

    def _seed_in(self, file: BinaryIO) -> int:
        """Return the seed in the header, and leave the file at the line after it."""
        file.seek(0)
        try:
            header = json.loads(file.readline(1000))
            version, seed = header["bayes_ss_checkpoint"], header.get("seed")
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self.path} exists, and is not a study's checkpoint.", "Give another path") from None
        if version != FORMAT_VERSION:
            finding = f"{self.path} has format version {version}, and this release reads up to {FORMAT_VERSION}."
            raise InputError(finding, "Upgrade")
        return seed

    def _check_seed(self, file: BinaryIO) -> None:
        """Refuse a file that another study has started afresh since this one began."""
        if (seed := self._seed_in(file)) != self.seed:
            raise InputError(
                f"{self.path} was replaced while this study ran: its seed is now {seed}, not {self.seed}.",
                "Give each study its own checkpoint",
            )

    def finished(self) -> Iterator[tuple[str, Any]]:
        """Yield the key and the result of each piece that was recorded whole."""
        damaged = 0
        with self.path.open("rb") as file:
            self._check_seed(file)
            for line in filter(None, map(bytes.strip, file)):
                checksum, _, text = line.partition(b" ")
                if checksum == b"%08x" % zlib.crc32(text):
                    yield tuple(json.loads(text))
                elif not line.startswith(HEADER_START):
                    damaged += 1
        if damaged > 1:
            finding = (
                f"{damaged} lines of {self.path} are damaged or cut short. Their work is done again if it is needed."
            )
            warn(Doubt("checkpoint-damaged", finding))

    def record(self, key: str, result: Any) -> None:
        """Add a finished piece to the file."""
        text = json.dumps([key, result], separators=(",", ":")).encode()
        self._start()
        try:
            with self.path.open("a+b") as file:
                self._check_seed(file)
                _append(file, b"\n%08x %s\n" % (zlib.crc32(text), text))  # the leading newline ends any torn line
        except OSError as error:
            raise InputError(
                f"Cannot add to the checkpoint {self.path}: {error.strerror or error}. The work already in it is kept.",
                "Make room, or move the file to where it can be written, and run the study again",
            ) from None


def _append(file: BinaryIO, line: bytes) -> None:
    file.write(line)
    file.flush()
    os.fsync(file.fileno())

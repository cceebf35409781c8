"""Progress: one line on standard error, for work that keeps someone waiting."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from typing import Any, TextIO, TypeVar, cast

Item = TypeVar("Item")

DELAY = 2.0  # seconds of work before anything is shown
TICK = 0.2  # seconds between redrawings
SPINNER = "|/-\\"


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")  # a notebook has imported it already
    return hasattr(getattr(ipython, "get_ipython", lambda: None)(), "kernel")


def _in_worker() -> bool:
    processes = sys.modules.get("multiprocessing.process")
    return processes is not None and processes.parent_process() is not None


def is_watched() -> bool:
    """Return whether standard error is a terminal or a notebook. A worker process leaves the showing to its parent."""
    try:
        return (sys.stderr.isatty() or _in_notebook()) and not _in_worker() and not _line.silences
    except (AttributeError, ValueError):  # there is no stream, or it is closed
        return False


def _columns() -> int:
    """Return the width of the terminal, in characters."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (AttributeError, OSError, ValueError):
        return 80


@dataclass(eq=False)
class _Work:
    """A piece of work is under way, and has finished `done` of its `total` steps if those are counted."""

    what: str
    shown: bool
    total: int | None = None
    done: int = 0
    start: float = field(default_factory=time.monotonic)

    def text(self, seconds: float, inner: _Work) -> str:
        """Return the line to show. Work that has no count of its own takes that of the work directly within it."""
        counted = self if self.total else inner
        if not counted.total:
            return f"{self.what} {SPINNER[int(seconds / TICK) % len(SPINNER)]} {seconds:.0f} s"
        filled = 20 * min(counted.done, counted.total) // counted.total
        return f"{self.what} [{'#' * filled:<20}] {counted.done:,} of {counted.total:,}, {seconds:.0f} s"


class _Line:
    """The line shows the work under way. A thread draws it, so that it moves even during one long call."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.works: list[_Work] = []  # outermost first
        self.silences = 0  # how many `silenced` blocks are open
        self.hidden = 0  # how many `aside` blocks are open
        self.width = 0
        self.ticking = False
        self.mid_line = False  # whether other output has yet to end its line

    def begin(self, work: _Work) -> None:
        with self.lock:
            self.works.append(work)
            # Many quick calls share one thread, which ends when it finds nothing to show.
            if self.works[0].shown and not self.ticking:
                self.ticking = True
                threading.Thread(target=self._tick, name="bayes_ss progress", daemon=True).start()

    def end(self, work: _Work) -> None:
        with self.lock:
            if self.works[:1] == [work]:
                self.write("")
            if work in self.works:
                self.works.remove(work)

    def write(self, text: str) -> None:
        if not text and not self.width:
            return
        text = text[: _columns() - 1]  # a line that wraps cannot be drawn over
        with suppress(AttributeError, OSError, ValueError):  # losing the terminal must not lose the work
            sys.stderr.write(f"\r{text:<{self.width}}\r")
            sys.stderr.flush()
        self.width = len(text)

    def draw(self) -> None:
        outermost = self.works[0]
        seconds = time.monotonic() - outermost.start
        if outermost.shown and seconds >= DELAY and not (self.silences or self.hidden or self.mid_line):
            inner = self.works[1] if len(self.works) > 1 else outermost
            self.write(outermost.text(seconds, inner))

    def _tick(self) -> None:
        while True:
            time.sleep(TICK)
            with self.lock:
                if not self.works or not self.works[0].shown:
                    self.ticking = False
                    return
                self.draw()


_line = _Line()
if hasattr(os, "register_at_fork"):
    # A child has no drawing thread, and may have been copied with the lock held.
    os.register_at_fork(after_in_child=lambda: _Line.__init__(_line))


@contextmanager
def silenced() -> Iterator[None]:
    """Show no progress at all within the block, even where it is asked for."""
    with _line.lock:
        _line.silences += 1
        _line.write("")
    try:
        yield
    finally:
        with _line.lock:
            _line.silences -= 1


@contextmanager
def aside() -> Iterator[None]:
    """Take the line away while the block writes something of its own."""
    with _line.lock:
        _line.hidden += 1
        _line.write("")
    try:
        yield
    finally:
        with _line.lock:
            _line.hidden -= 1


class _Clearing:
    """This stream takes the line away before it writes."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with aside():
            _line.mid_line = not text.endswith("\n") if text else _line.mid_line
            return self._stream.write(text)


@contextmanager
def printing_aside() -> Iterator[None]:
    """Keep whatever the block prints clear of the line, with which it may share a terminal."""
    try:
        with redirect_stdout(cast(TextIO, _Clearing(sys.stdout)) if sys.stdout else None):
            yield
    finally:
        _line.mid_line = False


@contextmanager
def waiting(what: str, show: bool | None = None) -> Iterator[None]:
    """Show a spinner and the time once the block has taken two seconds. This also serves as a decorator.

    If `show` is None, it appears only in a terminal or a notebook. True shows it anywhere, and False nowhere. Of nested
    blocks, the outermost alone is shown.
    """
    work = _Work(what, is_watched() if show is None else show)
    _line.begin(work)
    try:
        yield
    finally:
        _line.end(work)


def track(
    items: Iterable[Item], what: str, show: bool | None, total: int | None = None, done: int = 0
) -> Iterable[Item]:
    """Return the items with a progress bar, by the rules of `waiting`. If `show` is True it appears at once."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    if show and not _line.silences:
        return _lasting_bar(items, what, total, done)
    return _counted(items, _Work(what, show is None and is_watched(), total, done))


def _counted(items: Iterable[Item], work: _Work) -> Iterator[Item]:
    work.start = time.monotonic()
    _line.begin(work)
    try:
        for item in items:
            yield item
            work.done += 1
    finally:
        _line.end(work)


def _lasting_bar(items: Iterable[Item], what: str, total: int | None, done: int) -> Iterator[Item]:
    from tqdm import tqdm

    with aside():
        yield from tqdm(items, what, total, initial=done)

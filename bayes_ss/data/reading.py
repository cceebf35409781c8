"""The tidy CSV file."""

from __future__ import annotations

import csv
import os

from ..errors import InputError
from .samples import ROLES, Data, Sample


def read_data(path: str | os.PathLike[str]) -> Data:
    """Read a CSV with the columns ``role`` and ``value``, and optionally ``removed``, ``censored`` and ``test``."""
    try:
        with open(path, newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {path}: {error}. Check the path.") from None
    for number, row in enumerate(rows, 2):
        if row.get("role") not in ROLES or "value" not in row:
            raise InputError(f"{path}, line {number}: give a `value`, and strength or stress as the `role`.")
    samples = []
    for role in ROLES:
        own = [row for row in rows if row["role"] == role]
        extra = {name: [row[name] for row in own] for name in ("removed", "censored", "test") if own and name in own[0]}
        sample = Sample.__new__(Sample)
        sample._fill(f"The {role} sample", [row["value"] for row in own], **extra)
        samples.append(sample)
    return Data(*samples)

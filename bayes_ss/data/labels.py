"""The labels that say in which mode each unit failed."""

from __future__ import annotations

import numbers
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .columns import per_value, refuse

WHOLE = "whole part"  # the role of all the modes or parts together
RESERVED = ("stress", "R", "failure_probability", "chain", "draw", "point", "joint", WHOLE)  # no names for a part
UNKNOWN = {"", "?", "-", "–", "—", "na", "n/a", "nan", "<na>", "#n/a", "none", "null"}
UNKNOWN |= {"unk", "unknown", "unidentified", "undetermined", "uncertain", "unclear", "not found", "unbekannt"}
# A failure with such a label is a slip. In the literature on competing risks, 0 stands for a censored unit.
NO_FAILURE = {"0", "censored", "suspended", "suspension", "survived", "intact", "runout", "run out", "run-out"}
NO_FAILURE |= {
    "unbroken",
    "not broken",
    "not failed",
    "dnf",
    "dnb",
    "no failure",
    "no break",
    "did not break",
    "did not fail",
}
MOST_MODES = 12


def _text(cell: Any) -> str:
    """Return a label in one standard form, so that a stray space or full stop makes no new mode."""
    if isinstance(cell, numbers.Real):
        return f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFKC", str(cell)).split()).rstrip(".")


def _check_name(label: str, name: str) -> None:
    if label.casefold() in NO_FAILURE:
        raise InputError(
            f"{name}: units that count as failures have the mode {label!r}. If they did not fail, mark them as "
            "censored. If it is a mode, give it another name."
        )
    if "/" in label or label in (*RESERVED, "strength"):
        raise InputError(
            f"{name}: a mode cannot be called {label!r}. Give it a name without a slash, such as 'surface', or leave "
            "it blank if the origin is in doubt."
        )


def _check_separable(fields: Mapping[str, Array], failed: Array, name: str) -> None:
    """Refuse rows whose likelihood is not a product with a factor for each mode."""
    refuse(
        failed & (fields["lower"] < fields["upper"]),
        fields["upper"],
        name,
        "the unit failed somewhere below {}, so it is not known how far it withstood the other modes. Give its exact "
        "value, or drop `modes` and fit the sample as a whole.",
    )
    refuse(
        np.isfinite(fields["truncated_above"]),
        fields["truncated_above"],
        name,
        "`truncated_above` is {}, which ties the modes to each other. Drop `modes`, and fit the sample as a whole.",
    )


def mode_labels(given: Any, fields: Mapping[str, Array], name: str) -> Array:
    """Return each row's mode as text, which is empty if no unit failed there or the origin is unknown.

    Labels that differ only in their case are one mode, under the first spelling.
    """
    failed = ~fields["censored"] & (fields["counts"] > 0)
    cells = per_value(np.asarray(given, dtype=object), failed.shape, "modes", name)
    _check_separable(fields, failed, name)
    spellings: dict[str, str] = {}
    labels = []
    for cell, has_failed in zip(cells.flat, failed.flat, strict=True):
        text = _text(cell)
        is_known = has_failed and text.casefold() not in UNKNOWN
        labels.append(spellings.setdefault(text.casefold(), text) if is_known else "")
    if not spellings:
        raise InputError(f"{name}: `modes` names the mode of no failure. Label some, or drop `modes`.")
    if len(spellings) > MOST_MODES:
        raise InputError(
            f"{name}: `modes` has {len(spellings)} different labels, such as {next(iter(spellings.values()))!r}. "
            f"Group them into at most {MOST_MODES} kinds of failure."
        )
    for label in spellings.values():
        _check_name(label, name)
    return np.array(labels, str)

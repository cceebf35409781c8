"""A DataFrame that shows its warnings. Import this on first use, as it imports pandas."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pandas as pd

from .display import html_notes, probability_text, text_notes


def number_text(value: float) -> str:
    return probability_text(value) if 0.999 < value < 1 else f"{value:.4g}"


class Table(pd.DataFrame):
    """An ordinary DataFrame whose display ends with ``attrs["warnings"]``, and never rounds R up to 1."""

    @property
    def _constructor(self) -> type[Table]:
        return Table  # so that a selection of rows or columns displays alike

    def __repr__(self) -> str:
        # Long text reads better under the table than in it.
        notes = self["note"] if "note" in self else pd.Series(dtype=str)
        body = self.drop(columns="note", errors="ignore").to_string(float_format=number_text, na_rep="", max_rows=200)
        remarks = [f"\n{_label(label)}: {note}" for label, note in notes.items() if note]
        return body + "".join(remarks) + text_notes(self.attrs.get("warnings", ()))

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            body = self.to_html(float_format=number_text, na_rep="", max_rows=200, border=0)
        return f"<div>{body}{html_notes(self.attrs.get('warnings', ()))}</div>"


def _label(label: Any) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def table(rows: Any, warnings: Iterable[str] = ()) -> Table:
    """From a dict of rows by label, or from anything that DataFrame takes."""
    result = Table(pd.DataFrame(list(rows.values()), index=pd.Index(list(rows))) if isinstance(rows, dict) else rows)
    result.attrs["warnings"] = list(warnings)
    return result

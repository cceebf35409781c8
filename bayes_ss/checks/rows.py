"""Tables that set several answers for R side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..bayes.quantity import Quantity
from ..errors import BayesSSError, NotApplicableError, collecting
from ..messages.message import Doubt, Message
from ..numerics.marginal import Marginal

Row = dict[str, Any]
COLUMNS = ("estimate", "lower", "upper", "failure", "failure_lower", "failure_upper")


def posterior_row(marginal: Marginal, level: float, centre: str = "median", kind: str = "eti") -> Row:
    values = [
        x
        for part in (Quantity(marginal), Quantity(marginal, sign=-1.0))
        for x in (getattr(part, centre)(), *part.interval(level, kind))
    ]
    return dict(zip(COLUMNS, values, strict=True))


def attempt(route: Callable[[], Row], expected: Any = NotApplicableError) -> Row:
    """A row with its warnings as its `messages` and its `note`, or with only the reason why there is none."""
    try:
        with collecting() as doubts:
            row = route()
    except expected as reason:
        message = reason.message if isinstance(reason, BayesSSError) else Message("error", str(reason))
        return {"note": str(message), "messages": [message]}
    return row if row.get("note") else row | {"note": " ".join(doubts), "messages": doubts}


def rows_table(rows: Mapping[Any, Row], columns: Sequence[str], level: float, warnings: Sequence[Doubt] = ()) -> Any:
    """What the table as a whole warns of is left out of the rows' notes."""
    from ..output.tables import table

    notes = {name: [text for text in row.get("messages", ()) if text not in warnings] for name, row in rows.items()}
    cells = {name: {column: row.get(column, np.nan) for column in columns} for name, row in rows.items()}
    result = table({name: cells[name] | {"note": " ".join(notes[name])} for name in rows}, warnings)
    result.attrs |= {"level": level, "notes": notes}
    return result

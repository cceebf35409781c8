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
    """Return a row with the estimate and the interval of R, and then those of 1 − R."""
    values = [
        value
        for part in (Quantity(marginal), Quantity(marginal, sign=-1.0))
        for value in (getattr(part, centre)(), *part.interval(level, kind))
    ]
    return dict(zip(COLUMNS, values, strict=True))


def attempt(route: Callable[[], Row], expected: Any = NotApplicableError) -> Row:
    """Return the route's row, with its doubts as `messages` and `note`. If it fails, the row has only the reason."""
    try:
        with collecting() as doubts:
            row = route()
    except expected as reason:
        message = reason.message if isinstance(reason, BayesSSError) else Message("error", str(reason))
        return {"note": str(message), "messages": [message]}
    return row if row.get("note") else row | {"note": " ".join(doubts), "messages": doubts}


def rows_table(rows: Mapping[Any, Row], columns: Sequence[str], level: float, warnings: Sequence[Doubt] = ()) -> Any:
    """Return the rows as a table. A warning about the whole table is left out of the rows' notes."""
    from ..output.tables import table

    notes = {name: [text for text in row.get("messages", ()) if text not in warnings] for name, row in rows.items()}
    cells = {name: {column: row.get(column, np.nan) for column in columns} for name, row in rows.items()}
    result = table({name: cells[name] | {"note": " ".join(notes[name])} for name in rows}, warnings)
    result.attrs |= {"level": level, "notes": notes}
    return result

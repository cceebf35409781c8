"""How an answer leaves the command: as text or JSON, and as images."""

from __future__ import annotations

import argparse
import io
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..data.data import Data, origin_of, unit_of
from ..errors import InputError
from ..output.files import replacing, writing


def _plain(value: Any) -> Any:
    """As strict JSON allows: no NaN, and no NumPy."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _save_plot(draw: Callable[..., Any], path: Any) -> None:
    import matplotlib

    matplotlib.use("agg")
    figure = draw().figure
    ending, image = Path(path).suffix.lower()[1:], io.BytesIO()
    if not ending:
        ending, path = "png", f"{str(path).rstrip('.')}.png"
    try:
        figure.savefig(image, format=ending, dpi=130)
    except ValueError as error:
        raise InputError(f"Cannot save the plot as {path}: {error}.") from None
    with replacing(path) as scratch:
        scratch.write_bytes(image.getvalue())


def save_plots(folder: str | None, plots: dict[str, Callable[..., Any]]) -> None:
    if folder:
        with writing(folder):
            Path(folder).mkdir(parents=True, exist_ok=True)
        for name, draw in plots.items():
            _save_plot(draw, Path(folder, f"{name}.png"))


def show(args: argparse.Namespace, text: str, content: Callable[[], Any], draw: Callable[..., Any]) -> None:
    print(json.dumps(_plain(content()), indent=2) if args.json else text)
    if args.plot:
        _save_plot(draw, args.plot)


def data_content(data: Data) -> dict[str, Any]:
    origin = origin_of(data)
    return {"data": {"unit": unit_of(data), "source": origin.source, "notes": origin.notes, "doubts": origin.doubts}}


def table_text(table: Any) -> str:
    """Without its warnings, which go to standard error."""
    bare = table.copy()
    bare.attrs.clear()
    return repr(bare)

"""The frame of the HTML report. It loads nothing from outside, and allows no scripts."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.2rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; break-after: avoid; }
h3 { font-size: 1rem; margin-bottom: 0.3rem; break-after: avoid; }
.answer { font-size: 1.2rem; padding: 0.8rem 1rem; background: #eaf3f9; border-left: 5px solid #0072B2; }
.warning { padding: 0.5rem 1rem; background: #fdf0e6; border-left: 5px solid #D55E00; }
div { overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.86rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.55rem; text-align: right; vertical-align: top; border-bottom: 1px solid #e4e4e4; }
tbody th { text-align: left; }
th, .dataframe td { white-space: nowrap; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr)); gap: 1rem; }
figure { margin: 0.5rem 0; max-width: 40rem; break-inside: avoid; }
img { width: 100%; }
figcaption, small { color: #555; font-size: 0.86rem; }
@media print { body { margin: 0; font-size: 12px; } table { font-size: 9px; } div { overflow: visible; } }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if kind else f"<p>{escape(text)}</p>"


def figure(draw: Callable[..., Any], caption: str, height: float = 4.2) -> str:
    from matplotlib.figure import Figure

    canvas, image = Figure((6.8, height), layout="constrained"), io.BytesIO()
    draw(ax=canvas.subplots())
    canvas.savefig(image, format="png", dpi=130, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    return f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'


def section(title: str, *parts: str, rank: int = 2) -> str:
    return "\n".join([f"<h{rank}>{escape(title)}</h{rank}>", *parts])


def page(title: str, parts: Iterable[str]) -> str:
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        f"<title>{escape(title)}</title><style>{STYLE}</style>"
    )
    body = section(title, *parts, rank=1)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'

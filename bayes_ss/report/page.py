"""The frame of the HTML report. It loads nothing from outside, and allows no scripts."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 52rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7em; line-height: 1.2; margin: 0 0 0.4em; }
h2 { font-size: 1.15em; margin: 1.1em 0 0.3em; border-bottom: 1px solid #ccc; break-after: avoid; }
h3 { font-size: 1.05em; margin: 1.6em 0 0.3em; break-after: avoid; }
p, ul { margin: 0.45em 0; }
ul { padding-left: 1.2em; }
.question { font-size: 1.1em; }
.answer { font-size: 1.1em; padding: 0.4em 0.9em; margin: 0.6em 0; background: #eaf3f9;
          border-left: 5px solid #0072B2; }
.verdict { font-weight: bold; font-size: 1.15em; }
.met { background: #e6f5f0; border-color: #009E73; }
.on-condition { background: #f6ecf4; border-color: #CC79A7; }
.small { color: #555; font-size: 0.88em; }
.not-met { background: #fbe9e4; border-color: #b3261e; }
.not-shown { background: #fdf5e0; border-color: #E69F00; }
.warning, .note, .passed { padding: 0.25em 0.9em; background: #fdf0e6; border-left: 5px solid #D55E00; }
.note { background: #f4f4f4; border-color: #999; }
.passed { background: none; border-color: #009E73; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; break-inside: avoid; }
th, td { padding: 0.15em 1em 0.15em 0; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e4e4; }
th, .scroll td { overflow-wrap: normal; }
.facts { width: 100%; table-layout: fixed; break-inside: auto; }
.facts th { width: 24%; overflow-wrap: anywhere; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(19em, 100%), 1fr)); gap: 0 1em; }
figure { margin: 0.6em 0 0; max-width: 34rem; break-inside: avoid; }
img { width: 100%; }
figcaption { color: #555; font-size: 0.88em; }
.signature { display: none; gap: 2em; margin-top: 3em; color: #555; }
.signature span { flex: 1; border-top: 1px solid #555; }
.appendix { margin-top: 3em; break-before: page; }
@page { margin: 14mm 16mm; }
@media print { body { margin: 0; padding: 0; font-size: 12px; print-color-adjust: exact; }
               .signature { display: flex; } .appendix { margin: 0; } figure { max-width: 27rem; } }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if kind else f"<p>{escape(text)}</p>"


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def facts(rows: Iterable[tuple[str, str]]) -> str:
    cells = (f"<tr><th>{escape(name)}</th><td>{escape(text).replace(chr(10), '<br>')}</td></tr>" for name, text in rows)
    return f'<table class="facts">{"".join(cells)}</table>'


def grid(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f'<div class="scroll"><table>{line("th", heading)}{"".join(line("td", row) for row in rows)}</table></div>'


def figure(draw: Callable[..., Any], caption: str, height: float = 4.2, width: float = 6.8) -> str:
    from matplotlib.figure import Figure

    canvas, image = Figure((width, height), layout="constrained"), io.BytesIO()
    draw(ax=canvas.subplots())
    canvas.savefig(image, format="png", dpi=900 / width, metadata={"Software": None})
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

"""Units of measurement, as far as needed to recognise one and to convert between its SI prefixes."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np

from .origin import Origin
from .samples import Sample, amended, rows_of

PREFIXES = {"": 0, "n": -9, "μ": -6, "u": -6, "m": -3, "c": -2, "da": 1, "h": 2, "k": 3, "K": 3, "M": 6, "G": 9}
BASES = ("N", "Pa", "Nm", "m", "g", "gf", "s", "V", "A", "J", "W", "Hz", "bar", "psi", "lbf", "cycles")
# Units that take no prefix here, and spellings in which letter case can mean only one thing.
_PLAIN = "% ° °c °f deg rpm in inch ft mil lb t h min d weeks months years mi".split()  # noqa: SIM905
_SPELLINGS = {unit: unit for unit in _PLAIN} | {
    **{unit.lower(): unit for unit in ("kN", "kPa", "GPa", "kV", "kg", "kgf", "psi", "lbf", "bar", "cycles")},
    **{"ksi": "kpsi", "kip": "klbf", "kips": "klbf", "lbs": "lb", "sec": "s", "seconds": "s", "minutes": "min"},
    **{"hr": "h", "hrs": "h", "hours": "h", "days": "d", "miles": "mi", "cycle": "cycles"},
    **{"н": "N", "кн": "kN", "мпа": "MPa", "гпа": "GPa", "мм": "mm"},
}


def _simple(text: str) -> tuple[str, int] | None:
    """Return the base unit and the power of ten of a unit without a slash, or None if it is unknown."""
    text = "MPa" if text in ("mpa", "MPA", "Mpa") else _SPELLINGS.get(text.lower(), text)
    if text in _PLAIN:
        return text, 0
    if area := re.fullmatch(r"([cm]?)m2", text):
        return "m2", 2 * PREFIXES[area[1]]
    for base in BASES:
        if text.endswith(base) and (prefix := text.removesuffix(base)) in PREFIXES:
            return base, PREFIXES[prefix]
    return None


@lru_cache(maxsize=1024)
def parse(unit: str) -> tuple[str, int] | None:
    """Return the base unit and the power of ten, as ("Pa", 6) for N/mm²; None if this is no unit that we know."""
    text = re.sub(r"[\s^·*.]", "", unicodedata.normalize("NFKC", unit))
    top, slash, bottom = re.sub(r"([cm]m)[-−]2$", r"/\g<1>2", text).partition("/")
    above, below = _simple(top), _simple(bottom)
    if not slash:
        return above
    if above is None or below is None:
        return None
    base = f"{above[0]}/{below[0]}"
    return "Pa" if base == "N/m2" else base, above[1] - below[1]


def power_between(unit: str, target: str) -> int | None:
    """Return the power of ten that turns a value in `unit` into one in `target`, if there is one."""
    old, new = parse(unit), parse(target)
    if old and new:
        return old[1] - new[1] if old[0] == new[0] else None
    # The case of a leading m may be all that tells milli from mega.
    same = unit.casefold() == target.casefold() and (unit[:1] == target[:1] or unit[:1] not in "mM")
    return 0 if same else None


def shifted(x: Any, power: Any) -> Any:
    """Return x · 10^power. A negative power is applied by division, since 0.001 is not exact."""
    return x * 10.0 ** np.maximum(power, 0) / 10.0 ** np.maximum(-power, 0)


def converted(sample: Sample, role: str, unit: str) -> Sample:
    """Return the sample in this unit, with a note, if a prefix is all that differs; else the sample as it is."""
    if sample.unit is None or (power := power_between(sample.unit, unit)) is None:
        return sample
    if power == 0:
        return amended(sample, unit=unit)
    limits = ("lower", "upper", "truncated_below", "truncated_above")
    scaled = rows_of(sample, slice(None), **{name: shifted(getattr(sample, name), power) for name in limits})
    note = f"The {role} is converted from {sample.unit} to {unit}."
    return amended(scaled, unit=unit, _origin=sample._origin | Origin(notes=(note,)))

"""Whether the exact fit's stated error covers its true error, which brute force finds, on seeded random models.

python validation/stated_error.py [MODELS of each kind] [KINDS...]
"""

import sys
from pathlib import Path

import pandas as pd
from common import write

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from brute_force import KINDS, errors


def row(kind, models):
    """Return the results for one kind. An error counts only so far as it exceeds the brute force's own."""
    found = pd.DataFrame([errors(kind, seed) for seed in range(models)])
    ratio = (found[["true", "true_of_mean"]].max(axis=1) - found.of_brute_force).clip(lower=0) / found.stated
    return {
        "kind": kind,
        "models": models,
        "median stated": found.stated.median(),
        "largest true": found.true.max(),
        "largest true / stated": ratio.max(),
        "understated": (ratio > 1).sum(),
    }


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 5
    table = write("stated_error", pd.DataFrame([row(kind, size) for kind in sys.argv[2:] or KINDS]))
    print(table.to_string(index=False, float_format="{:.2g}".format))

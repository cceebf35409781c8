"""What the validation scripts share."""

import time
import warnings
from pathlib import Path

import pandas as pd

import bayes_ss as ss

OUTPUT = Path("output")
START = time.perf_counter()
warnings.simplefilter("ignore", ss.UnreliableResultWarning)  # every table has its own count of failed fits


def write(name, *parts):
    OUTPUT.mkdir(exist_ok=True)
    table = pd.concat(parts, ignore_index=True).dropna(axis="columns", how="all")
    for ending in ("csv", "tex"):
        ss.export_table(table, OUTPUT / f"{name}.{ending}")
    print(f"{time.perf_counter() - START:4.0f} s  {OUTPUT / name}.csv and .tex, {len(table)} rows", flush=True)
    return table

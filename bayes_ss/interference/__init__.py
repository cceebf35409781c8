"""R from two distributions. `reliability.py` is the entry, and uses a closed form or the integral of `integral.py`."""

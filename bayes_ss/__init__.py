"""Bayesian stress–strength reliability: from test data to R = P(strength > stress), and how sure we can be."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from .api import *  # noqa: F403
else:
    # The names are imported on first use, so that the command is running before the slow imports and can catch Ctrl-C.

    def __getattr__(name: str) -> object:
        public = _import_module(".api", __name__)
        globals().update({key: getattr(public, key) for key in (*public.__all__, "__all__")})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*globals(), *_import_module(".api", __name__).__all__]

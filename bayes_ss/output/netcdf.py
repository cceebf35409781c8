"""Groups of arrays as the bytes of a netCDF file."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

WORTH_COMPRESSING = 1000  # numbers in an array


def netcdf_bytes(groups: Mapping[str, Any]) -> bytes:
    """Return the file that holds each xarray Dataset under its name.

    It is built in memory, because HDF5 crashes the interpreter when one of its own writes fails, as on a full disk.
    """
    import h5netcdf
    from xarray.backends import H5NetCDFStore

    memory = io.BytesIO()
    with h5netcdf.File(memory, "w") as file:
        for name, group in groups.items():
            numeric = {key: array for key, array in group.data_vars.items() if array.dtype.kind in "fiu"}
            encoding = {key: {"zlib": True} for key, array in numeric.items() if array.size > WORTH_COMPRESSING}
            group.dump_to_store(H5NetCDFStore(file, group=name, mode="w"), encoding=encoding)
    return memory.getvalue()

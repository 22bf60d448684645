"""The kinds of matrix and operator that users have."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _tensors
from ._arrays import INDICES, VALUES, Array, converted, is_on_device, readable, values_at

CSR, TRIPLETS, CSC = 0, 1, 2


@dataclass(frozen=True)
class Entries:
    layout: int
    row_data: Array
    columns: Array
    values: Array

    def fields(self, rows: int, triangle: int = 0) -> tuple[int, ...]:
        """Those of an spd_matrix."""
        arrays = (self.row_data, self.columns, self.values)
        addresses, types = (a.address for a in arrays), (a.type for a in arrays)
        count = self.values.shape[0]
        return (rows, count, *addresses, self.layout, *types, triangle, self.values.on_device)


def is_sparse(a: object) -> bool:
    return hasattr(a, "tocsr") or _tensors.format_of(a) is not None


def is_operator(a: object) -> bool:
    return hasattr(a, "matvec") and not is_sparse(a)


def rows_of(a: Any, name: str) -> int:
    shape = tuple(a.shape if hasattr(a, "shape") else np.shape(a))
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be square, not of shape {shape}")
    return int(shape[0])


def _arrays_of(a: Any) -> tuple[int, tuple[Any, Any, Any]]:
    if form := _tensors.format_of(a):
        return {"csr": CSR, "csc": CSC}.get(form, TRIPLETS), _tensors.arrays_of(a)
    if is_on_device(a, "A"):
        raise TypeError("a matrix on the device must be sparse")
    if not is_sparse(a):
        dense = readable(a, "A")
        at = np.nonzero(dense)
        return TRIPLETS, (at[0], at[1], dense[at])
    if a.format in ("coo", "csc"):
        a = a.tocoo(copy=False)
        return TRIPLETS, (a.row, a.col, a.data)
    a = a if a.format == "csr" else a.tocsr()
    return CSR, (a.indptr, a.indices, a.data)


def entries_of(a: Any, types: tuple[str, ...] = VALUES, copy_as: str | None = None) -> Entries:
    """CSR, CSC and COO keep the order of their `data`. The other two are as for `converted`."""
    layout, parts = _arrays_of(a)
    row_data, columns = (converted(part, "an index of A", INDICES) for part in parts[:2])
    values = converted(parts[2], "A", types, copy_as)
    # The library goes by the offsets, and cannot see where the arrays end.
    if layout == TRIPLETS:
        fits = row_data.shape == columns.shape == values.shape
    else:
        room = min(columns.shape[0], values.shape[0])
        fits = row_data.shape[0] == a.shape[0] + 1 and int(parts[0][-1]) <= room
    if not fits:
        raise ValueError("the index and data arrays of A have lengths that do not match")
    return Entries(layout, row_data, columns, values)


def pattern_of(a: Any) -> object:
    """Equal for sparse matrices that are stored alike. CuPy's have none."""
    if _tensors.is_tensor(a):
        return _tensors.Pattern(a)
    a = a if a.format in ("coo", "csc", "csr") else a.tocsr()
    if is_on_device(a.data):
        return None
    checksum = 0
    for part in (a.row, a.col) if a.format == "coo" else (a.indptr, a.indices):
        checksum = zlib.crc32(np.ascontiguousarray(part, dtype=np.uint32).data, checksum)
    return a.format, tuple(a.shape), checksum


def callback_for(
    operator: Any, name: str, rows: int, dtype: np.dtype[Any]
) -> Callable[[int, int], None]:
    """The product with an operator, a matrix or a function, between two host addresses."""
    if not is_operator(operator) and not is_sparse(operator) and not callable(operator):
        operator = np.asarray(operator)
    product = operator.matvec if is_operator(operator) else getattr(operator, "dot", operator)
    kind = "complex" if dtype.kind == "c" else "real"

    def apply(x: int, y: int) -> None:
        result = np.asarray(product(values_at(x, rows, dtype).copy()))
        if result.size != rows or (result.dtype.kind == "c" and kind == "real"):
            raise ValueError(
                f"{name} must give {rows} {kind} values, not {result.size} {result.dtype}"
            )
        values_at(y, rows, dtype)[:] = result.ravel()

    return apply

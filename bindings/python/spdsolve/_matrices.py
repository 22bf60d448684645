"""The kinds of matrix and operator that users have."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import INDICES, VALUES, Array, converted, doubles_at, is_on_device

CSR, TRIPLETS = 0, 1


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
    return hasattr(a, "tocsr")


def is_operator(a: object) -> bool:
    return hasattr(a, "matvec") and not is_sparse(a)


def rows_of(a: Any, name: str) -> int:
    shape = tuple(a.shape if hasattr(a, "shape") else np.shape(a))
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be square, not of shape {shape}")
    return int(shape[0])


def entries_of(a: Any) -> Entries:
    """CSR, CSC and COO keep the order of their `data`."""
    if is_on_device(a):
        raise TypeError("a matrix on the device must be sparse")
    if not is_sparse(a):
        dense = np.asarray(a)
        at = np.nonzero(dense)
        layout, parts = TRIPLETS, (at[0], at[1], dense[at])
    elif a.format in ("coo", "csc"):
        a = a.tocoo(copy=False)
        layout, parts = TRIPLETS, (a.row, a.col, a.data)
    else:
        a = a if a.format == "csr" else a.tocsr()
        layout, parts = CSR, (a.indptr, a.indices, a.data)
    row_data, columns = (converted(part, "an index of A", INDICES) for part in parts[:2])
    values = converted(parts[2], "A", VALUES)
    # The library goes by the offsets, and cannot see where the arrays end.
    if layout == TRIPLETS:
        fits = row_data.shape == columns.shape == values.shape
    else:
        room = min(columns.shape[0], values.shape[0])
        fits = row_data.shape[0] == a.shape[0] + 1 and int(parts[0][-1]) <= room
    if not fits:
        raise ValueError("the index and data arrays of A have lengths that do not match")
    return Entries(layout, row_data, columns, values)


def pattern_of(a: Any) -> tuple[str, tuple[int, ...], int]:
    """The format and shape of a sparse matrix, and a checksum of its indices as they are stored."""
    a = a if a.format in ("coo", "csc") else a.tocsr()
    checksum = 0
    for part in (a.row, a.col) if a.format == "coo" else (a.indptr, a.indices):
        checksum = zlib.crc32(np.ascontiguousarray(part, dtype=np.uint32).data, checksum)
    return a.format, tuple(a.shape), checksum


def callback_for(operator: Any, name: str, rows: int) -> Callable[[int, int], None]:
    """The product with an operator, a matrix or a function, between two host addresses."""
    if not is_operator(operator) and not is_sparse(operator) and not callable(operator):
        operator = np.asarray(operator)
    product = operator.matvec if is_operator(operator) else getattr(operator, "dot", operator)

    def apply(x: int, y: int) -> None:
        result = np.asarray(product(doubles_at(x, rows).copy()))
        if result.size != rows or result.dtype.kind == "c":
            raise ValueError(
                f"{name} must give {rows} real values, not {result.size} {result.dtype}"
            )
        doubles_at(y, rows)[:] = result.ravel()

    return apply

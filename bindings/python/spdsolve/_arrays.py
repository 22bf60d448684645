"""NumPy's arrays and a GPU library's, as the addresses that the C API takes."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# In the order of spd_index_type and spd_value_type.
INDICES = ("int32", "int64")
VALUES = ("float64", "float32")
_LEGACY_STREAM = 1


@dataclass(frozen=True)
class Array:
    """Columns without gaps. `owner` keeps the memory alive."""

    owner: Any
    address: int
    shape: tuple[int, ...]
    stride: int
    type: int
    on_device: bool
    stream: int | None
    writable: bool

    @property
    def columns(self) -> int:
        return self.shape[1] if len(self.shape) == 2 else 1


def is_on_device(given: object) -> bool:
    return hasattr(given, "__cuda_array_interface__")


def _interface(given: Any) -> Any:
    return given.__cuda_array_interface__ if is_on_device(given) else given.__array_interface__


def as_it_is(given: Any, types: tuple[str, str]) -> Array | None:
    """None for an array that the library cannot read in place."""
    face = _interface(given)
    dtype, shape = np.dtype(face["typestr"]), tuple(face["shape"])
    size = dtype.itemsize
    address, read_only = face["data"]
    if dtype not in map(np.dtype, types) or len(shape) not in (1, 2) or address % size:
        return None
    strides = face.get("strides") or ((shape[1] * size, size) if len(shape) == 2 else (size,))
    stride, rest = divmod(strides[-1], size) if shape[1:] > (1,) else (shape[0], 0)
    if (shape[0] > 1 and strides[0] != size) or rest or stride < shape[0]:
        return None
    type_code = types.index(dtype.name)
    stream = face.get("stream")
    return Array(
        given, address, shape, stride, type_code, is_on_device(given), stream, not read_only
    )


def converted(given: Any, name: str, types: tuple[str, str], copy: bool = False) -> Array:
    """The array itself if it can serve, and otherwise a copy in the first of the types."""
    if not is_on_device(given):
        given = np.asarray(given)
    face = _interface(given)
    dtype = np.dtype(face["typestr"])
    if dtype.kind not in ("iu" if types is INDICES else "biuf"):
        raise TypeError(f"{name} cannot have the type {dtype}")
    if len(face["shape"]) not in (1, 2):
        raise ValueError(f"{name} must have one or two dimensions, not the shape {face['shape']}")
    array = None if copy else as_it_is(given, types)
    if array is None and hasattr(given, "astype"):
        array = as_it_is(given.astype("int64" if types is INDICES else types[0], order="F"), types)
    if array is None:
        raise TypeError(
            f"{name} has no astype method, so it must hold {' or '.join(types)} in columns "
            "without gaps, and the answer needs out="
        )
    return array


def on_host(given: Any, name: str) -> Array:
    """Doubles, column after column."""
    return converted(given.get() if is_on_device(given) else given, name, VALUES, copy=True)


def stream_of(*arrays: Array) -> int:
    """The one stream that the arrays are ordered on. 0 is the legacy default stream."""
    if len({array.on_device for array in arrays}) > 1:
        raise ValueError("some of these arrays are on the host, and some on the device")
    streams = {array.stream for array in arrays if array.stream} or {_LEGACY_STREAM}
    if len(streams) > 1:
        raise ValueError("these arrays are on different CUDA streams")
    stream = streams.pop()
    return 0 if stream == _LEGACY_STREAM else stream


def doubles_at(address: int, count: int) -> NDArray[np.float64]:
    return np.ctypeslib.as_array((ctypes.c_double * count).from_address(address))

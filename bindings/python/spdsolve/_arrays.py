"""NumPy's arrays and those of other libraries, as the addresses that the C API takes."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _dlpack, _tensors

# In the order of spd_index_type and spd_value_type.
INDICES = ("int32", "int64")
REALS = ("float64", "float32")
VALUES = (*REALS, "complex128", "complex64")


@dataclass(frozen=True)
class Array:
    """`step` and `stride` lead to the next row and column. `face` keeps the memory alive."""

    owner: Any
    face: dict[str, Any]
    address: int
    shape: tuple[int, ...]
    step: int
    stride: int
    type: int
    on_device: bool
    writable: bool

    @property
    def columns(self) -> int:
        return self.shape[1] if len(self.shape) == 2 else 1

    @property
    def is_complex(self) -> bool:
        return bool(np.dtype(self.face["typestr"]).kind == "c")


def _prefers_dlpack(given: Any) -> bool:
    """CuPy names its stream in the older interface, which spares the streams a wait."""
    if not hasattr(given, "__dlpack__") or isinstance(given, np.ndarray):
        return False
    return _tensors.is_tensor(given) or "stream" not in getattr(
        given, "__cuda_array_interface__", ()
    )


def is_on_device(given: Any, name: str = "an array") -> bool:
    if _prefers_dlpack(given):
        return _dlpack.is_on_gpu(given, name)
    return hasattr(given, "__cuda_array_interface__")


def _face_of(given: Any, name: str) -> dict[str, Any]:
    if _prefers_dlpack(given):
        return _dlpack.interface_of(given, name)
    return dict(
        given.__cuda_array_interface__ if is_on_device(given) else given.__array_interface__
    )


def readable(given: Any, name: str) -> Any:
    """An array on the device stays as it is, and any other becomes NumPy's, if possible a view."""
    given = _tensors.resolved(given)
    if is_on_device(given, name):
        return given
    if _prefers_dlpack(given) and (_tensors.is_tensor(given) or not hasattr(given, "__array__")):
        face = _dlpack.interface_of(given, name)
        return np.asarray(SimpleNamespace(__array_interface__=face))
    return np.asarray(given)


def is_complex(given: Any) -> bool:
    """Takes a matrix, an operator, a function or None too."""
    typed = np.asarray(given) if isinstance(given, (list, tuple)) else given
    return "complex" in str(getattr(typed, "dtype", ""))


def _spacing(face: dict[str, Any]) -> tuple[int, int] | None:
    """The step and the stride, unless an axis runs backwards or the entries are entangled."""
    size = np.dtype(face["typestr"]).itemsize
    rows, columns = (*face["shape"], 1)[:2]
    strides = (*(face.get("strides") or (columns * size, size)), 0)
    down = strides[0] if rows > 1 else size
    across = strides[1] if columns > 1 else down * max(rows, 1)
    lie_apart = across > (rows - 1) * down or down > (columns - 1) * across
    if min(down, across) <= 0 or not lie_apart or (face["data"][0] | down | across) % size:
        return None
    return down // size, across // size


def _as_it_is(given: Any, face: dict[str, Any], types: tuple[str, ...], gaps: bool) -> Array | None:
    """None for an array that the library cannot read in place."""
    dtype, shape = np.dtype(face["typestr"]), tuple(face["shape"])
    spacing = _spacing(face) if dtype in map(np.dtype, types) and len(shape) in (1, 2) else None
    if spacing is None or (spacing[0] != 1 and not gaps):
        return None
    address, read_only = face["data"]
    code = types.index(dtype.name)
    return Array(given, face, address, shape, *spacing, code, is_on_device(given), not read_only)


def _copy(given: Any, dtype: str) -> Any:
    """By the array's own library, or None."""
    if _tensors.is_tensor(given):
        return _tensors.copy_as(given, dtype)
    if _prefers_dlpack(given) and hasattr(given, "__array_namespace__"):
        space = given.__array_namespace__()
        return space.astype(given, getattr(space, dtype), copy=True)
    return given.astype(dtype, order="F") if hasattr(given, "astype") else None


def converted(
    given: Any, name: str, types: tuple[str, ...], copy_as: str | None = None, gaps: bool = False
) -> Array:
    """The array itself if it can serve, and otherwise a copy. With `copy_as` it is always a copy,
    of that type. Only with `gaps` may there be any between the rows."""
    given = readable(given, name)
    face = _face_of(given, name)
    dtype = np.dtype(face["typestr"])
    if dtype.kind not in {INDICES: "iu", REALS: "biuf", VALUES: "biufc"}[types]:
        raise TypeError(f"{name} cannot have the type {dtype}")
    if len(face["shape"]) not in (1, 2):
        raise ValueError(f"{name} must have one or two dimensions, not the shape {face['shape']}")
    array = None if copy_as else _as_it_is(given, face, types, gaps)
    if array is not None:
        return array
    widest = "int64" if types is INDICES else "complex128" if dtype.kind == "c" else "float64"
    copy = _copy(given, copy_as or widest)
    array = None if copy is None else _as_it_is(copy, _face_of(copy, name), types, gaps)
    if array is None:
        raise TypeError(
            f"{name} has no astype method, so it must hold {' or '.join(types)} "
            f"{'with positive strides' if gaps else 'without gaps'}, and the answer needs out=. "
            f"It holds {dtype}, with the strides {face.get('strides')}"
        )
    return replace(array, writable=True)  # nobody else has seen it


def writable(out: Any) -> Array:
    """The caller's array for x."""
    is_array = _prefers_dlpack(out) or is_on_device(out) or hasattr(out, "__array_interface__")
    array = _as_it_is(out, _face_of(out, "out"), VALUES, gaps=True) if is_array else None
    if array is None or not array.writable:
        raise TypeError(
            f"out must be a writable array of {', '.join(VALUES)}, with positive strides"
        )
    return array


def on_host(given: Any, name: str, types: tuple[str, ...] = REALS) -> Array:
    """In double precision, column after column."""
    if is_on_device(given, name) and hasattr(given, "get"):
        given = given.get()
    host = np.asarray(readable(given.cpu() if _tensors.is_tensor(given) else given, name))
    return converted(host, name, types, "complex128" if is_complex(host) else "float64")


def stream_of(*arrays: Array) -> int:
    """The one stream that the arrays are ordered on. 0 is the legacy default stream."""
    if len({array.on_device for array in arrays}) > 1:
        raise ValueError("some of these arrays are on the host, and some on the device")
    streams = {a.face["stream"] for a in arrays if a.face.get("stream")} or {_dlpack.LEGACY_STREAM}
    if len(streams) > 1:
        raise ValueError("these arrays are on different CUDA streams")
    stream = int(streams.pop())
    return 0 if stream == _dlpack.LEGACY_STREAM else stream


def doubles_at(address: int, count: int) -> NDArray[np.float64]:
    return np.ctypeslib.as_array((ctypes.c_double * count).from_address(address))


def values_at(address: int, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    return doubles_at(address, count * dtype.itemsize // 8).view(dtype)

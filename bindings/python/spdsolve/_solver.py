"""A matrix with its set-up, for many solves."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any, Literal, Union

import numpy as np

from . import _native, _tensors
from ._arrays import (
    REALS,
    VALUES,
    Array,
    converted,
    is_complex,
    on_host,
    stream_of,
    values_at,
    writable,
)
from ._errors import AccuracyWarning, NotConvergedError
from ._matrices import callback_for, entries_of, is_operator, is_sparse, pattern_of, rows_of
from ._operators import Preconditioner, Symmetric
from ._report import Report, report_from

Option = Union[str, int, float, None]
_TRIANGLES = {None: 0, "lower": 1, "upper": 2}
_REUSES = {"refresh": 0, "keep": 1, "rebuild": 2}


def _code(codes: dict[Any, int], name: str, word: object) -> int:
    if word not in codes:
        raise ValueError(f"{name} cannot be {word!r}; the choices are {list(codes)}")
    return codes[word]


class Solver(Symmetric):
    """Checks A and sets up the back end and the preconditioner, once.

    A is a sparse matrix of SciPy, CuPy or PyTorch, a NumPy array, or a LinearOperator on the host,
    which may come with its `diagonal`. It is real symmetric or complex Hermitian, and with
    `dtype=complex` a real one counts as complex. `triangle` says that A holds only that half. M, as
    in SciPy, is the caller's own approximation to the inverse of A. `nullspace` is "constant" or
    vectors in columns; `near_nullspace` and `coordinates` (a row for each node) help multigrid. The
    other keywords are the options of the command, with underscores for dashes.

    To SciPy a Solver is the inverse of A, for `OPinv=` or `M=`: each product is a whole solve. It
    raises NotConvergedError if that fails, and issues an AccuracyWarning if x may be wrong all the
    same. `preconditioner` is the cheaper choice for `M=`.

    The GIL is released during the work. A Solver serves one thread at a time.
    """

    def __init__(
        self,
        A: Any,
        *,
        M: Any = None,
        diagonal: Any = None,
        triangle: Literal["lower", "upper"] | None = None,
        nullspace: Any = None,
        near_nullspace: Any = None,
        coordinates: Any = None,
        dtype: Any = None,
        **options: Option,
    ) -> None:
        self._rows = rows = rows_of(A, "A")
        self.shape = (rows, rows)
        is_made_complex = np.dtype(dtype).kind == "c" or is_complex(M)
        self.dtype = np.dtype(complex if is_made_complex or is_complex(A) else float)
        self._types = VALUES if self.dtype.kind == "c" else REALS
        self._gives_tensors = _tensors.format_of(A) is not None
        self._pattern: object = None
        self._handle = _native.create()
        self._has_warned_of_null_space = False
        self._callbacks: list[Callable[[int, int], None]] = []  # the library only borrows them
        self._values: tuple[tuple[int, ...], int, bool] | None = None  # shape, type, on_device
        if isinstance(nullspace, str):
            options["nullspace"], nullspace = nullspace, None
        self.set_options(**options)
        hints = {
            "nullspace": nullspace,
            "near_nullspace": near_nullspace,
            "coordinates": coordinates,
        }
        for name, hint in hints.items():
            if hint is not None:
                self._set_hint(name, hint)
        if hasattr(M, "shape") and rows_of(M, "M") != rows:
            raise ValueError(f"M has the shape {M.shape}, but A has {rows} rows")
        if M is not None:
            self._set_operator(M, "M", None)
        if is_operator(A) and triangle is None:
            self._set_operator(A, "A", diagonal)
        elif is_operator(A) or diagonal is not None:
            raise ValueError("diagonal is only for an operator, and triangle only for a matrix")
        else:
            self._set_matrix(A, _code(_TRIANGLES, "triangle", triangle))

    def __reduce__(self) -> str:
        raise TypeError("a Solver cannot be copied or pickled; make another from the matrix")

    def _set_hint(self, name: str, hint: Any) -> None:
        are_vectors = name != "coordinates"
        array = on_host(hint, name, self._types if are_vectors else REALS)
        if are_vectors and self.dtype.kind == "c" and array.shape[0] != self._rows:
            raise ValueError(f"{name} has the shape {array.shape}, but A has {self._rows} rows")
        doubles = array.shape[0] * (2 if array.is_complex else 1)
        _native.set_hint(self._handle, name, doubles, array.columns, array.address)

    def _set_operator(self, operator: Any, name: str, diagonal: Any) -> None:
        if is_complex(diagonal) and self.dtype.kind == "c":
            diagonal = np.real(diagonal)  # it only scales, and a Hermitian matrix has no more
        array = None if diagonal is None else on_host(diagonal, "diagonal")
        if array and array.shape != (self._rows,):
            raise ValueError(f"diagonal has the shape {array.shape}, but A has {self._rows} rows")
        apply = callback_for(operator, name, self._rows, self.dtype)
        self._callbacks.append(apply)
        _native.set_operator(
            self._handle,
            name == "M",
            self._rows,
            apply,
            array.address if array else 0,
            self.dtype.kind == "c",
        )

    def _set_matrix(self, a: Any, triangle: int) -> None:
        entries = entries_of(
            a, VALUES, "complex128" if self.dtype.kind == "c" and not is_complex(a) else None
        )
        values = entries.values
        arrays = (entries.row_data, entries.columns, values)
        _native.set_stream(self._handle, stream_of(*arrays))
        _native.set_matrix(self._handle, entries.fields(self._rows, triangle))
        self._values = (values.shape, values.type, values.on_device)
        self._pattern = pattern_of(a) if is_sparse(a) else None

    def set_options(self, **options: Option) -> None:
        """None restores a default. A change that shapes the set-up repeats it at the next solve."""
        for name, value in options.items():
            _native.set_option(
                self._handle, name.replace("_", "-"), "auto" if value is None else str(value)
            )

    def update_values(
        self, data: Any, precond: Literal["refresh", "keep", "rebuild"] = "refresh"
    ) -> None:
        """New values on the same pattern, in the order of `A.data` for CSR, CSC and COO.

        For other formats the order is that of `A.tocsr().data`, and for an array `A[A != 0]`.
        `data` may also be a sparse matrix of SciPy or PyTorch that is stored just as A was.
        """
        if self._values is None:
            raise ValueError("an operator has no values to update")
        if is_sparse(data):
            if self._pattern is None or pattern_of(data) != self._pattern:
                raise ValueError(
                    "a matrix must have the format, pattern and order of entries of a sparse A of "
                    "SciPy or PyTorch; otherwise give its values, or make a new Solver"
                )
            data = entries_of(data).values.owner
        shape, type_code, on_device = self._values
        array = converted(data, "data", self._types)
        if array.type != type_code:
            array = converted(array.owner, "data", VALUES, VALUES[type_code])
        if (array.shape, array.type, array.on_device) != self._values:
            where = "device" if on_device else "host"
            raise ValueError(f"data must be {shape[0]} {VALUES[type_code]} on the {where}, as in A")
        _native.set_stream(self._handle, stream_of(array))
        _native.update_values(self._handle, array.address, _code(_REUSES, "precond", precond))

    def _operands(self, b: Any, x0: Any, out: Any) -> tuple[Array, Array]:
        rhs = converted(b, "b", VALUES, gaps=True)
        if rhs.shape[0] != self._rows:
            raise ValueError(f"b has the shape {rhs.shape}, but A has {self._rows} rows")
        start = rhs if x0 is None or out is not None else converted(x0, "x0", VALUES, gaps=True)
        dtype = "complex128" if rhs.is_complex or start.is_complex else self.dtype.name
        if out is None:
            x = converted(start.owner, "b" if x0 is None else "x0", VALUES, dtype, gaps=True)
        elif x0 is not None and x0 is not out:
            raise ValueError("with out, x0 must be out itself or None")
        else:
            x = writable(out)
        if x.shape != rhs.shape:
            raise ValueError(f"x has the shape {x.shape}, but b has {rhs.shape}")
        if dtype == "complex128" and not x.is_complex:
            raise TypeError("out must be complex, since A or b is")
        if x.is_complex and not rhs.is_complex and self.dtype.kind != "c":
            rhs = converted(rhs.owner, "b", VALUES, "complex128", gaps=True)
        _native.set_stream(self._handle, stream_of(rhs, x))
        return rhs, x

    def _result(self, x: Array, b: Any) -> Any:
        if self._gives_tensors and _tensors.is_tensor(b) and isinstance(x.owner, np.ndarray):
            return _tensors.from_numpy(x.owner)
        return x.owner

    def solve(
        self,
        b: Any,
        x0: Any = None,
        *,
        out: Any = None,
        monitor: Callable[[int, int, float], object] | None = None,
        observer: Callable[[int, int, Any], object] | None = None,
    ) -> tuple[Any, Report]:
        """Solves for b, or for each of its columns. Look at `report.converged` and at
        `report.accuracy_warnings` before you use x.

        b may come from any library that speaks DLPack. x has its shape and memory, and is a new
        array in double precision unless `out` takes it. On a GPU it is of b's library. On the host
        it is NumPy's, unless A and b are PyTorch's.

        `monitor(column, iteration, relative_residual)` and `observer(column, iteration, x)`, which
        gets a NumPy copy of each iterate, cancel the solve by returning true. With a real A, they
        see the two parts of a complex column k as the columns 2k and 2k + 1.
        """
        rhs, x = self._operands(b, x0, out)

        def observe(column: int, iteration: int, address: int) -> object:
            return observer and observer(
                column, iteration, values_at(address, self._rows, self.dtype).copy()
            )

        self.set_options(warm_start="no" if x0 is None else "yes")
        fields = _native.solve(
            self._handle, _vectors(rhs, x), monitor, observe if observer else None
        )
        return self._result(x, b) if out is None else out, report_from(fields)

    def apply_precond(self, b: Any, *, out: Any = None) -> Any:
        """The preconditioner's approximation to the solution, for use in another solver. With
        `precond="cholesky"` it is the solution, to double precision."""
        rhs, x = self._operands(b, None, out)
        _native.apply_precond(self._handle, _vectors(rhs, x))
        return self._result(x, b) if out is None else out

    @property
    def preconditioner(self) -> Preconditioner:
        """`apply_precond` as an operator for SciPy's `M=`."""
        return Preconditioner(self.shape, self.dtype, self.apply_precond)

    def _vouch_for(self, report: Report) -> None:
        """For calls that return x alone. An outer method may leave a part in the null space in
        every b, so that is said only once."""
        if not report.converged:
            raise NotConvergedError(report.reason)
        for warning in report.accuracy_warnings:
            is_of_null_space = "lay in the null space" in warning
            if not (is_of_null_space and self._has_warned_of_null_space):
                warnings.warn(warning, AccuracyWarning, stacklevel=3)
            self._has_warned_of_null_space |= is_of_null_space

    def matvec(self, x: Any) -> Any:
        """The solution for the right-hand side x, or NotConvergedError."""
        solution, report = self.solve(x)
        self._vouch_for(report)
        return solution


def _vectors(b: Array, x: Array) -> tuple[int, ...]:
    """The fields of an spd_vectors."""
    places = (b.address, x.address, b.stride, x.stride)
    return (b.columns, *places, b.type, x.type, b.on_device, b.step, x.step)

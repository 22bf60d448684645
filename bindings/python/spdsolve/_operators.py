"""What SciPy's methods ask of an operator."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np


class Symmetric:
    """A symmetric or Hermitian map that scipy.sparse.linalg takes as a LinearOperator."""

    dtype: np.dtype[Any]
    shape: tuple[int, int]

    def matvec(self, x: Any) -> Any:
        raise NotImplementedError

    def rmatvec(self, x: Any) -> Any:
        return self.matvec(x)

    def matmat(self, x: Any) -> Any:
        return self.matvec(x)

    def __matmul__(self, x: Any) -> Any:
        return self.matvec(x)


class Preconditioner(Symmetric):
    def __init__(
        self, shape: tuple[int, int], dtype: np.dtype[Any], apply: Callable[[Any], Any]
    ) -> None:
        self.shape = shape
        self.dtype = dtype
        self._apply = apply

    def matvec(self, x: Any) -> Any:
        return self._apply(x)

"""The report of a solve. spdsolve.h describes each field under the same name."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Column:
    """How one right-hand side ended."""

    status: str
    iterations: int
    relative_residual: float
    error_estimate: float
    nullspace_removed: float

    @property
    def converged(self) -> bool:
        return self.status == "converged"


@dataclass(frozen=True)
class Level:
    """One level of a multigrid hierarchy."""

    rows: int
    nonzeros: int
    transfer_nonzeros: int
    bytes: int
    block_size: int
    smoothing_steps: int


@dataclass(frozen=True, eq=False)
class Report(Column):
    """With several right-hand sides it describes the worst, so `converged` holds for all."""

    column: int
    columns: tuple[Column, ...] = field(repr=False)
    columns_at_once: int
    reason: str
    warnings: tuple[str, ...]
    stop_rule: str
    matvecs: int
    scaled_residual: float
    history: NDArray[np.float64] = field(repr=False)
    rows: int
    nonzeros: int
    method: str
    precond: str
    precond_reason: str
    backend: str
    backend_reason: str
    device: str
    spmv: str
    threads: int
    simulated: bool
    matrix_bytes: int
    setup_seconds: float
    solve_seconds: float
    lambda_min: float
    lambda_max: float
    bounds: str
    alpha: float
    beta: float
    predicted_rate: float
    observed_rate: float
    bound_constant: float
    bound_slope: float
    ic_shift: float
    colors: int
    levels: tuple[Level, ...] = field(repr=False)
    near_null_vectors: int
    amg_precision: str
    factor_nonzeros: int = 0
    factor_bytes: int = 0
    factor_flops: float = 0
    factor_precision: str = ""
    amg_coarsening: str = ""
    amg_smoother: str = ""
    updated_on_gpu: bool = False
    backward_error: float = math.nan
    forward_error: float = math.nan
    accuracy_warnings: tuple[str, ...] = ()
    setup_phases: dict[str, float] = field(default_factory=dict, repr=False)


def report_from(fields: dict[str, Any]) -> Report:
    fields["columns"] = tuple(Column(**column) for column in fields["columns"])
    fields["levels"] = tuple(Level(**level) for level in fields["levels"])
    fields["setup_phases"] = dict(fields["setup_phases"])
    fields["history"] = np.frombuffer(fields["history"], np.float64)
    return Report(**fields)

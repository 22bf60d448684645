"""Runs the benchmark drivers in turn, and checks every answer."""

from __future__ import annotations

import json
import math
import os
import platform
import statistics
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

RTOL = 1e-8
# A peer stops on its recurrence, so its true residual may end a little above the tolerance.
PEER_SLACK = 2.0

TIMED_OUT = (124, 137, -9)  # the exit codes of timeout(1)

MPIRUN = Path(__file__).resolve().parent.parent / "scripts" / "mpirun"


@dataclass(frozen=True)
class Solver:
    title: str
    driver: str
    setting: str
    threaded_blas: bool = False  # a peer that runs on one rank, and gets the cores that way

    @property
    def is_plugin(self) -> bool:
        return "-pc_type spdsolve" in self.setting

    @property
    def is_ours(self) -> bool:
        return self.is_plugin or self.driver in ("ours", "columns", "ranks")


@dataclass(frozen=True)
class Sample:
    rows: int
    nonzeros: int
    setup: float
    solve: float
    iterations: int
    residual: float
    memory: float
    gave_up: bool

    @property
    def total(self) -> float:
        return self.setup + self.solve

    @property
    def per_iteration(self) -> float:
        return self.solve / self.iterations


def passes(solver: Solver, sample: Sample) -> bool:
    is_checked = solver.is_ours and not solver.is_plugin
    return sample.residual <= RTOL * (1.001 if is_checked else PEER_SLACK)


Figure = Callable[[Sample], float]


@dataclass(frozen=True)
class Bench:
    build: Path
    cores: int
    rounds: int
    iterations: int = 100000  # a run that takes as many need not have converged
    repeats: int = 1
    lenient: bool = False  # the suite itself reports a peer's answer that does not pass
    limit: float = math.inf  # seconds, after which a driver is ended

    def run(self, solver: Solver, problem: str, most_seconds: float = math.inf) -> Sample:
        return self.run_all(solver, problem, most_seconds)[-1]

    def run_within(self, solver: Solver, problem: str, seconds: float) -> Sample | None:
        """None if the whole process, with its warm-up, takes longer."""
        try:
            return replace(self, limit=seconds).run(solver, problem)
        except subprocess.CalledProcessError as error:
            if error.returncode not in TIMED_OUT:
                raise
            return None

    def run_all(self, solver: Solver, problem: str, most_seconds: float = math.inf) -> list[Sample]:
        program = self.build / "bench" / f"bench_{solver.driver}"
        command = [str(program), problem, solver.setting, str(self.cores), str(most_seconds)]
        command += [str(self.iterations), str(self.repeats)]
        environment = dict(os.environ, OMP_PROC_BIND="true", OPENBLAS_NUM_THREADS="1")
        if solver.threaded_blas:
            command = [str(MPIRUN), "1", *command]
            environment.update(OPENBLAS_NUM_THREADS=str(self.cores), OMP_PROC_BIND="false")
            environment.update(OMP_NUM_THREADS=str(self.cores), SPDSOLVE_BIND="none")
        elif solver.driver in ("petsc", "hypre", "ranks"):
            command = [str(MPIRUN), str(self.cores), *command]
            environment.update(OMP_NUM_THREADS="1", SPDSOLVE_BIND="core:overload-allowed")
            environment["SPDSOLVE_YIELD"] = "0"
        if solver.is_plugin:  # PETSc reads this option before the driver has set its own
            environment["PETSC_OPTIONS"] = f"-dll_append {self.build / 'libspdsolve_petsc.so'}"
        if self.limit < math.inf:
            command = ["timeout", "--kill-after=3", str(self.limit), *command]
        done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
        lines = done.stdout.splitlines()
        samples = [Sample(**json.loads(line)) for line in lines if line.startswith(b"{")]
        for sample in samples:
            cut_short = sample.gave_up or sample.iterations == self.iterations
            if not (cut_short or passes(solver, sample) or (self.lenient and not solver.is_ours)):
                raise SystemExit(f"{solver.title} on {problem}: residual {sample.residual:.1e}")
        return samples

    def alternate(self, solvers: Sequence[Solver], problem: str) -> dict[Solver, list[Sample]]:
        """One run of each solver a round, so that a slow spell of the machine hits all alike.

        A peer that starts far behind another peer cannot set the ratio, and runs only once.
        """
        samples: dict[Solver, list[Sample]] = {solver: [] for solver in solvers}
        for number in range(self.rounds):
            for solver in solvers if number % 2 == 0 else reversed(solvers):
                samples[solver].append(self.run(solver, problem))
            peers = [samples[solver][0].total for solver in solvers if not solver.is_ours]
            solvers = [s for s in solvers if s.is_ours or samples[s][0].total < 1.3 * min(peers)]
        return samples


def total(sample: Sample) -> float:
    return sample.total


def median(samples: Sequence[Sample], figure: Figure) -> float:
    return statistics.median(map(figure, samples))


def with_spread(samples: Sequence[Sample], figure: Figure) -> str:
    return spread([figure(sample) for sample in samples])


def spread(values: Sequence[float]) -> str:
    if len(values) == 1:
        return f"{values[0]:.3g}"
    return f"{statistics.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))

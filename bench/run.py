#!/usr/bin/env python3
"""Times spdsolve beside other solvers in one run, and prints Markdown tables."""

from __future__ import annotations

import argparse
from pathlib import Path

from drivers import Bench, Sample, Solver, median, print_head, print_row, processor, with_spread

OUR_JACOBI = Solver("spdsolve", "ours", "jacobi")
PETSC_JACOBI = Solver("PETSc", "petsc", "-pc_type jacobi")


def milliseconds(sample: Sample) -> float:
    return 1e3 * sample.per_iteration


def jacobi(bench: Bench, problems: list[str]) -> None:
    print_head("system", "solver", "iterations", "ms an iteration", "true residual", "ratio")
    for problem in problems:
        samples = bench.alternate([OUR_JACOBI, PETSC_JACOBI], problem)
        ours = median(samples[OUR_JACOBI], milliseconds)
        for solver, runs in samples.items():
            print_row(
                problem,
                solver.title,
                runs[0].iterations,
                with_spread(runs, milliseconds),
                f"{runs[0].residual:.1e}",
                f"{median(runs, milliseconds) / ours:.2f}",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=["poisson3d:128"])
    parser.add_argument("--build", type=Path, default=Path("build-bench"))
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    print(f"{processor()}, {options.cores} cores; medians of {options.rounds} alternating runs")
    jacobi(Bench(options.build, options.cores, options.rounds), options.problems)


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Times spdsolve beside other solvers in one run, and prints Markdown tables."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import field
import peers
from beside_scipy import minimizers, reading
from drivers import (
    Bench,
    Sample,
    Solver,
    median,
    print_head,
    print_row,
    processor,
    total,
    with_spread,
)

DEFAULT = Solver("auto", "ours", "auto")
FIXED = [
    Solver(name, "ours", name) for name in ("jacobi", "ic", "ic-color", "fsai", "amg", "cholesky")
]


def default(bench: Bench, problems: list[str]) -> None:
    """The default against each fixed preconditioner, in seconds for set-up and solve."""
    print_head("system", "rows", "iterations", "auto", *(s.title for s in FIXED), "auto / best")
    for problem in problems:
        samples = {DEFAULT: [bench.run(DEFAULT, problem)]}
        # A choice that is well behind the default cannot be the best, and is stopped.
        cutoff = 1.3 * samples[DEFAULT][0].total
        samples.update({solver: [bench.run(solver, problem, cutoff)] for solver in FIXED})
        close = [s for s, runs in samples.items() if not runs[0].gave_up or s.setting == "amg"]
        for solver, runs in (
            replace(bench, rounds=bench.rounds - 1).alternate(close, problem).items()
        ):
            samples[solver] = [run for run in samples[solver] + runs if not run.gave_up] or samples[
                solver
            ]
        times = {solver: median(runs, total) for solver, runs in samples.items()}
        finished = [solver for solver in FIXED if not samples[solver][0].gave_up]
        print_row(
            problem,
            samples[DEFAULT][0].rows,
            samples[DEFAULT][0].iterations,
            with_spread(samples[DEFAULT], total),
            *(f"{times[s]:.3g}" if s in finished else f"over {cutoff:.2g}" for s in FIXED),
            f"{times[DEFAULT] / min((times[s] for s in finished), default=cutoff):.2f}",
        )


def scaling(bench: Bench, problems: list[str]) -> None:
    """The default's time and peak memory an unknown, against those of the first problem."""

    def microseconds(sample: Sample) -> float:
        return 1e6 * sample.total / sample.rows

    def bytes_each(sample: Sample) -> float:
        return sample.memory / sample.rows

    samples: dict[str, list[Sample]] = {problem: [] for problem in problems}
    for _ in range(bench.rounds):
        for problem in problems:
            samples[problem].append(bench.run(DEFAULT, problem))
    print_head(
        "system", "rows", "iterations", "µs an unknown", "ratio", "bytes an unknown", "ratio"
    )
    first = samples[problems[0]]
    for problem, runs in samples.items():
        print_row(
            problem,
            runs[0].rows,
            runs[0].iterations,
            with_spread(runs, microseconds),
            f"{median(runs, microseconds) / median(first, microseconds):.2f}",
            f"{median(runs, bytes_each):.0f}",
            f"{median(runs, bytes_each) / median(first, bytes_each):.2f}",
        )


def columns(bench: Bench, problems: list[str]) -> None:
    """Eight right-hand sides in turn and at once, in seconds without the set-up."""
    print_head("system", "preconditioner", "in turn", "at once", "ratio")
    for problem in problems:
        for precond in ("jacobi", "ic", "amg"):
            solver = Solver(precond, "columns", precond)
            runs = [bench.run_all(solver, problem) for _ in range(bench.rounds)]
            ways = [run[0] for run in runs], [run[-1] for run in runs]
            ratio = median(ways[0], total) / median(ways[1], total)
            print_row(problem, precond, *(with_spread(way, total) for way in ways), f"{ratio:.2f}")


CUBES = ["poisson3d", "stencil27", "diffusion3d", "inclusions3d"]
SQUARES = ["poisson2d", "anisotropic2d", "mesh2d"]
LARGE = ["poisson3d:127", "diffusion3d:127", "mesh2d:1000", "elasticity:46"]
MILLION = [
    *(f"{name}:100" for name in CUBES),
    *(f"{name}:1000" for name in SQUARES),
    "elasticity:69",
]

SUITES = {
    "jacobi": (peers.jacobi, LARGE),
    "ic": (peers.ic, LARGE[:2]),
    "cholesky": (
        peers.cholesky,
        ["mesh2d:1000", "poisson2d:1000", "poisson3d:50", "elasticity:26"],
    ),
    "field": (field.field, field.SYSTEMS),
    "best": (peers.best, LARGE),
    "plugin": (peers.plugin, LARGE),
    "ranks": (peers.ranks, [*LARGE[:2], LARGE[3]]),
    "small": (peers.small, [f"{name}:{m}" for m in (6, 12, 24) for name in CUBES]),
    "columns": (columns, ["elasticity:36"]),
    "reading": (reading, ["diffusion3d:76"]),
    "minimizers": (minimizers, ["surface:200"]),
    "scaling": (scaling, ["poisson3d:100", "poisson3d:216"]),
    "default": (default, MILLION),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help="instead of each suite's own")
    parser.add_argument("--suite", choices=SUITES, action="append", help="default: all")
    parser.add_argument("--skip", choices=SUITES, action="append", default=[])
    parser.add_argument("--build", type=Path, default=Path("build-bench"))
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    print(f"{processor()}, {options.cores} cores; medians of {options.rounds} alternating runs")
    for name in (name for name in options.suite or SUITES if name not in options.skip):
        suite, problems = SUITES[name]
        suite(Bench(options.build, options.cores, options.rounds), options.problems or problems)


if __name__ == "__main__":
    main()

"""The suites that set spdsolve beside PETSc, hypre and Eigen. A ratio is their time over ours."""

from __future__ import annotations

import statistics
from dataclasses import replace

from drivers import (
    Bench,
    Figure,
    Sample,
    Solver,
    median,
    passes,
    print_head,
    print_row,
    total,
    with_spread,
)

JACOBI = [
    Solver("spdsolve", "ours", "jacobi"),
    Solver("PETSc", "petsc", "-pc_type jacobi"),
    Solver("hypre", "hypre", "jacobi"),
    Solver("Eigen", "eigen", "jacobi"),
]
IC = [
    Solver("ic", "ours", "ic"),
    Solver("ic-color", "ours", "ic-color"),
    Solver("PETSc block ICC", "petsc", "-pc_type bjacobi -sub_pc_type icc"),
    Solver("Eigen", "eigen", "ic"),
]
BEST = [
    Solver("spdsolve", "ours", "auto"),
    Solver("hypre BoomerAMG", "hypre", "amg"),
    Solver("PETSc GAMG", "petsc", "-pc_type gamg -pc_gamg_threshold 0"),
]
HYPRE_IN_PETSC = (
    "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i"
    " -pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_no_CF"
)
IN_PETSC = [
    Solver("our plug-in", "petsc", "-pc_type spdsolve"),
    Solver("hypre BoomerAMG", "petsc", f"{HYPRE_IN_PETSC} -pc_hypre_boomeramg_agg_nl 1"),
    BEST[2],
]
CHOLESKY = [
    Solver("cholesky", "ours", "cholesky"),
    Solver("CHOLMOD", "petsc", "-pc_type cholesky -pc_factor_mat_solver_type cholmod", True),
]
RANKS = [
    Solver("threads", "ours", "jacobi"),
    Solver("ranks", "ranks", "jacobi"),
    Solver("ranks, single reduction", "ranks", "jacobi,single-reduction-cg"),
    JACOBI[1],
]
TIMED_ITERATIONS = 200
TURNS_A_ROUND = 7


def ratio(samples: dict[Solver, list[Sample]], figure: Figure) -> str:
    """Of the fastest peer to our fastest form."""
    ours, theirs = (
        min(median(runs, figure) for solver, runs in samples.items() if solver.is_ours == is_ours)
        for is_ours in (True, False)
    )
    return f"{theirs / ours:.2f}"


def milliseconds(sample: Sample) -> float:
    return 1e3 * sample.per_iteration


def same_iterations(
    bench: Bench, solvers: list[Solver], problem: str
) -> dict[Solver, list[Sample]]:
    """All take the same iterates, so their residuals must agree."""
    samples = replace(bench, iterations=TIMED_ITERATIONS).alternate(solvers, problem)
    wanted = samples[solvers[0]][0].residual
    for solver, runs in samples.items():
        for run in runs:
            if run.iterations == TIMED_ITERATIONS and not 0.9 < run.residual / wanted < 1.1:
                raise SystemExit(f"{solver.title} on {problem}: {run.residual}, not {wanted}")
    return samples


def jacobi(bench: Bench, problems: list[str]) -> None:
    """Milliseconds an iteration.

    Memory is our peak beyond the caller's arrays, as a share of 1.5 times the CSR arrays plus six
    vectors.
    """
    print_head("system", "rows", *(solver.title for solver in JACOBI), "ratio", "memory")
    for problem in problems:
        samples = same_iterations(bench, JACOBI, problem)
        ours = samples[JACOBI[0]][0]
        memory = ours.memory / (1.5 * (12 * ours.nonzeros + 4 * ours.rows) + 6 * 8 * ours.rows)
        cells = (with_spread(runs, milliseconds) for runs in samples.values())
        print_row(problem, ours.rows, *cells, ratio(samples, milliseconds), f"{memory:.2f}")


def ranks(bench: Bench, problems: list[str]) -> None:
    """Milliseconds an iteration of Jacobi PCG, with as many MPI ranks as threads.

    Threads and ranks differ by less than a machine's noise. They get more turns than the others,
    and their ratio is the median over the turns, with its quartiles.
    """
    print_head("system", *(solver.title for solver in RANKS), "ranks / threads", "PETSc / ranks")
    for problem in problems:
        samples: dict[Solver, list[Sample]] = {solver: [] for solver in RANKS}
        for turn in range(TURNS_A_ROUND * bench.rounds):
            solvers = RANKS[:2] if turn % TURNS_A_ROUND else RANKS
            order = solvers[::-1] if turn % 2 else solvers
            for solver, runs in same_iterations(replace(bench, rounds=1), order, problem).items():
                samples[solver] += runs
        threads, spread, _, petsc = (list(map(milliseconds, runs)) for runs in samples.values())
        low, middle, high = statistics.quantiles(a / b for a, b in zip(spread, threads))
        print_row(
            problem,
            *(with_spread(runs, milliseconds) for runs in samples.values()),
            f"{middle:.2f} ({low:.2f} to {high:.2f})",
            f"{statistics.median(petsc) / statistics.median(spread):.2f}",
        )


def to_a_solution(bench: Bench, problems: list[str], solvers: list[Solver]) -> None:
    """Seconds for the set-up and the solve, and then the iterations."""
    print_head("system", *(solver.title for solver in solvers), "ratio")
    for problem in problems:
        samples = bench.alternate(solvers, problem)
        cells = (f"{with_spread(runs, total)}, {runs[0].iterations}" for runs in samples.values())
        print_row(problem, *cells, ratio(samples, total))


def ic(bench: Bench, problems: list[str]) -> None:
    to_a_solution(bench, problems, IC)


def best(bench: Bench, problems: list[str]) -> None:
    to_a_solution(bench, problems, BEST)


def plugin(bench: Bench, problems: list[str]) -> None:
    to_a_solution(bench, problems, IN_PETSC)


def cholesky(bench: Bench, problems: list[str]) -> None:
    """Seconds for ordering, factor and solve; and the peak memory beyond the caller's arrays."""
    print_head("system", *(solver.title for solver in CHOLESKY), "ratio", "MB", "CHOLMOD's MB")
    for problem in problems:
        samples = bench.alternate(CHOLESKY, problem)
        cells = (f"{with_spread(runs, total)}, {runs[0].iterations}" for runs in samples.values())
        peaks = (f"{runs[0].memory / 1e6:.0f}" for runs in samples.values())
        print_row(problem, *cells, ratio(samples, total), *peaks)


def small(bench: Bench, problems: list[str]) -> None:
    """Jacobi PCG with its set-up, in milliseconds. We may use all the cores, and PETSc has one."""
    benches = replace(bench, repeats=5), replace(bench, repeats=5, cores=1, lenient=True)
    ratios = []
    print_head("system", "rows", "spdsolve", "PETSc", "ratio")
    for problem in problems:
        rounds = [[b.run(s, problem) for b, s in zip(benches, JACOBI)] for _ in range(bench.rounds)]
        ours, theirs = (1e3 * median(runs, total) for runs in zip(*rounds))
        ratios.append(theirs / ours)
        name = problem.rpartition("/")[2]
        if not passes(JACOBI[1], rounds[0][1]):
            name += f" (PETSc stops at {rounds[0][1].residual:.0e})"
        print_row(name, rounds[0][0].rows, f"{ours:.3g}", f"{theirs:.3g}", f"{ratios[-1]:.2f}")
    print_row("geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.2f}")

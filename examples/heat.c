/* The heat equation on the unit square by implicit Euler: (I + dt L) u' = u.
 *
 * The time step grows, so the matrix has new values on the same pattern at every step. It is
 * assembled term by term, as triplets of the lower triangle whose duplicates the solver adds up. */
#include <spdsolve/spdsolve.h>

#include <math.h>
#include <stdio.h>

enum { M = 150, N = M * M, STEPS = 40 };

static int32_t rows[5 * N], columns[5 * N];
static double values[5 * N];
static double u[N];

static int64_t add(int64_t count, int32_t row, int32_t column, double value)
{
    rows[count] = row;
    columns[count] = column;
    values[count] = value;
    return count + 1;
}

static int64_t assemble(double dt)
{
    double c = dt * (M + 1) * (M + 1);
    int64_t count = 0;
    for (int32_t i = 0; i < N; i++) {
        count = add(count, i, i, 1);
        count = add(count, i, i, 4 * c);
        if (i % M > 0)
            count = add(count, i, i - 1, -c);
        if (i >= M)
            count = add(count, i, i - M, -c);
    }
    return count;
}

/* Two eigenvectors of L, each of which decays at a known rate. */
static double wave(int k, int32_t i)
{
    double angle = k * acos(-1) / (M + 1);
    int32_t line = i / M;
    return sin(angle * (i % M + 1)) * sin(angle * (line + 1));
}

static double eigenvalue(int k)
{
    return 8 * pow((M + 1) * sin(k * acos(-1) / (2 * (M + 1))), 2);
}

int main(void)
{
    double dt = 1e-4;
    double amplitudes[2] = {1, 1};
    for (int32_t i = 0; i < N; i++)
        u[i] = wave(1, i) + wave(4, i);

    spd_matrix a = {.size = sizeof a,
                    .rows = N,
                    .entries = assemble(dt),
                    .row_data = rows,
                    .columns = columns,
                    .values = values,
                    .layout = SPD_TRIPLETS,
                    .triangle = SPD_LOWER};
    spd_solver *solver = spd_create();
    int failed = spd_set_option(solver, "precond", "amg") ||
                 spd_set_option(solver, "warm-start", "yes") || spd_set_matrix(solver, &a);

    for (int step = 1; !failed && step <= STEPS; step++) {
        spd_status status;
        dt *= 1.1;
        assemble(dt);
        /* An old preconditioner costs a few iterations, and never accuracy. u is b, guess and x. */
        failed = spd_update_values(solver, values, step % 5 ? SPD_KEEP : SPD_REFRESH) ||
                 spd_solve(solver, u, u, &status) || status != SPD_CONVERGED;
        amplitudes[0] /= 1 + dt * eigenvalue(1);
        amplitudes[1] /= 1 + dt * eigenvalue(4);
        if (!failed && step % 10 == 0)
            printf("step %d: %d iterations\n", step, (int)spd_last_report(solver)->iterations);
    }
    if (failed)
        puts(*spd_message(solver) ? spd_message(solver) : spd_last_report(solver)->reason);
    spd_destroy(solver);

    double squares = 0;
    for (int32_t i = 0; i < N; i++)
        squares += pow(u[i] - amplitudes[0] * wave(1, i) - amplitudes[1] * wave(4, i), 2);
    printf("error %.1e\n", sqrt(squares / N));
    return !failed && sqrt(squares / N) < 1e-6 ? 0 : 1;
}

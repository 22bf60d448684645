/* -u'' + q u = 1 on a line, with a function for A instead of a matrix. */
#include <spdsolve/spdsolve.h>

#include <math.h>
#include <stdio.h>

enum { N = 1000 };

static int multiply(void *context, const double *x, double *y, void *stream)
{
    const double *diagonal = context;
    (void)stream; /* for operators on the GPU */
    for (int i = 0; i < N; i++)
        y[i] = diagonal[i] * x[i] - (i > 0 ? x[i - 1] : 0) - (i < N - 1 ? x[i + 1] : 0);
    return 0;
}

static int show(void *context, int64_t column, int64_t iteration, double residual)
{
    (void)context;
    (void)column;
    if (iteration % 50 == 0)
        printf("iteration %3d: %.1e\n", (int)iteration, residual);
    return 0; /* anything else cancels */
}

int main(void)
{
    static double diagonal[N], b[N], x[N], ax[N];
    for (int i = 0; i < N; i++) {
        diagonal[i] = 2 + 1e-5 * i * i;
        b[i] = 1;
    }

    /* The diagonal is optional. With it, the solver can use Jacobi. */
    spd_operator a = {
        .size = sizeof a, .rows = N, .apply = multiply, .context = diagonal, .diagonal = diagonal};
    spd_solver *solver = spd_create();
    spd_status status;
    if (spd_set_operator(solver, &a) || spd_set_monitor(solver, show, NULL) ||
        spd_solve(solver, b, x, &status))
        puts(spd_message(solver));
    else
        printf("%s with %s\n", spd_status_name(status), spd_last_report(solver)->precond);
    spd_destroy(solver);

    double squares = 0;
    multiply(diagonal, x, ax, NULL);
    for (int i = 0; i < N; i++)
        squares += pow(b[i] - ax[i], 2);
    return sqrt(squares / N) <= 1.001e-8 ? 0 : 1;
}

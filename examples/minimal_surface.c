/* Finds a minimal surface with a million unknowns, by Newton's method with multigrid.
 *
 *     minimal_surface [POINTS A SIDE]
 */
#include "surface.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static int show(void *context, const spd_progress *progress)
{
    (void)context;
    printf("%3lld  area %.12f  gradient %.1e  step %.2g\n", (long long)progress->iteration,
           progress->value, progress->gradient_norm, progress->step);
    return 0;
}

int main(int argc, char **argv)
{
    int side = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 1000;
    if (side < 2 || side > 10000)
        return 2;
    int n = side * side;
    struct surface *surface = surface_create(side);
    double *x = malloc((size_t)n * sizeof *x);
    if (!surface || !x)
        abort();
    for (int i = 0; i < n; i++)
        x[i] = surface_start(surface, i);

    spd_objective area = {.size = sizeof area,
                          .unknowns = n,
                          .evaluate = surface_area,
                          .hessian = surface_hessian,
                          .context = surface};
    spd_minimizer *minimizer = spd_minimizer_create();
    spd_ending ending = 0;
    double error = 0;
    if (spd_minimizer_set_option(minimizer, "method", "newton") ||
        spd_minimizer_set_option(minimizer, "precond", "amg") ||
        spd_minimizer_set_number(minimizer, "gtol", 1e-12) ||
        spd_minimizer_set_monitor(minimizer, show, NULL) ||
        spd_minimize(minimizer, &area, x, &ending)) {
        fprintf(stderr, "%s\n", spd_minimizer_message(minimizer));
    } else {
        const spd_minimize_report *r = spd_minimizer_report(minimizer);
        for (int i = 0; i < n; i++)
            error = fmax(error, fabs(x[i] - surface_exact(surface, i)));
        printf("%s: %s\n%d unknowns, %lld CG iterations, %lld set-ups and %lld updates in %.1f s\n"
               "the heights are within %.1e of Scherk's surface\n",
               spd_ending_name(ending), r->reason, n, (long long)r->linear_iterations,
               (long long)r->setups, (long long)r->updates, r->seconds, error);
    }
    spd_minimizer_destroy(minimizer);
    surface_destroy(surface);
    free(x);
    return !(ending == SPD_MIN_CONVERGED &&
             error < 10.0 / n); /* the grid's error is of second order */
}

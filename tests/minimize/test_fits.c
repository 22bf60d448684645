/* Least squares, at once and in blocks. */
#include "support/functions.h"

enum { P = 3, ROWS = 120, BLOCK = 4 };

/* y = x0 exp(-x1 t) + x2, with noise. */
static const double truth[P] = {5, 0.7, 1};
static double noise;

static double decay(const double *x, int row, double *slopes)
{
    double t = (row * 37 % ROWS) / 20.0;
    uint64_t seed = (uint64_t)row + 1;
    memcpy(slopes, (double[]){exp(-x[1] * t), -t * x[0] * exp(-x[1] * t), 1}, P * sizeof *slopes);
    return x[0] * slopes[0] + x[2] - truth[0] * exp(-truth[1] * t) - truth[2] -
           noise * (random_unit(&seed) - 0.5);
}

static int decay_residuals(void *context, const double *x, double *r, void *stream)
{
    double slopes[P];
    (void)context;
    (void)stream;
    for (int row = 0; row < ROWS; row++)
        r[row] = decay(x, row, slopes);
    return 0;
}

static int decay_jacobian(void *context, const double *x, spd_matrix *m, void *stream)
{
    static int32_t offsets[ROWS + 1];
    static int32_t columns[ROWS * P];
    static double values[ROWS][P];
    (void)context;
    (void)stream;
    for (int row = 0; row < ROWS; row++) {
        decay(x, row, values[row]);
        offsets[row + 1] = P * (row + 1);
        for (int j = 0; j < P; j++)
            columns[P * row + j] = j;
    }
    m->row_data = offsets;
    m->columns = columns;
    m->values = values;
    return 0;
}

static const spd_squares decay_squares = {sizeof decay_squares, P, ROWS, decay_residuals,
                                          decay_jacobian};

static double decay_steepness(const double *x)
{
    double g[P] = {0};
    for (int row = 0; row < ROWS; row++) {
        double slopes[P];
        double r = decay(x, row, slopes);
        for (int j = 0; j < P; j++)
            g[j] += slopes[j] * r;
    }
    return fmax(fabs(g[0]), fmax(fabs(g[1]), fabs(g[2])));
}

static int64_t fit(const char *options, const spd_squares *squares, double *x)
{
    spd_minimizer *m = minimizer_with("%s gtol=1e-10", options);
    spd_ending ending;
    cr_assert_eq(spd_least_squares(m, squares, x, &ending), SPD_OK, "%s", spd_minimizer_message(m));
    cr_expect_eq(ending, SPD_MIN_CONVERGED, "%s: %s", options, spd_minimizer_report(m)->reason);
    int64_t iterations = spd_minimizer_report(m)->iterations;
    spd_minimizer_destroy(m);
    return iterations;
}

Test(fits, reach_the_minimum_of_a_noisy_model)
{
    static const char *const settings[] = {"method=lm", "method=gauss-newton", "line-search=wolfe",
                                           "method=lbfgs"};
    noise = 0.2;
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++) {
        double x[P] = {0, 1, 0}; /* where the Jacobian has a column of zeros */
        cr_expect_leq(fit(settings[k], &decay_squares, x), 40);
        cr_expect(decay_steepness(x) <= 1.1e-10 && relative_difference(P, x, truth) < 0.02, "%s",
                  settings[k]);
        double at[] = {-1.2, 1};
        fit(settings[k], (spd_squares[]){rosenbrock_squares()}, at);
        cr_expect_leq(hypot(at[0] - 1, at[1] - 1), 1e-8);
    }
}

/* Freudenstein and Roth's, whose Jacobian is singular along a line. */
static int roth_residuals(void *context, const double *x, double *r, void *stream)
{
    (void)context;
    (void)stream;
    r[0] = x[0] - 13 + ((5 - x[1]) * x[1] - 2) * x[1];
    r[1] = x[0] - 29 + ((1 + x[1]) * x[1] - 14) * x[1];
    return 0;
}

static int roth_jacobian(void *context, const double *x, spd_matrix *m, void *stream)
{
    rosenbrock_squares().jacobian(context, x, m, stream);
    memcpy((void *)m->values,
           (double[]){1, (10 - 3 * x[1]) * x[1] - 2, 1, (2 + 3 * x[1]) * x[1] - 14}, 4 * sizeof *x);
    return 0;
}

Test(fits, steps_that_the_search_has_cut_do_not_pass_for_convergence)
{
    double x[] = {0.5, -2};
    spd_ending ending;
    spd_minimizer *m = minimizer_with("method=gauss-newton ftol=1e-8 xtol=1e-8");
    cr_assert_eq(spd_least_squares(
                     m, &(spd_squares){sizeof(spd_squares), 2, 2, roth_residuals, roth_jacobian}, x,
                     &ending),
                 SPD_OK);
    cr_expect(ending != SPD_MIN_CONVERGED || spd_minimizer_report(m)->gradient_norm < 0.01, "%g",
              spd_minimizer_report(m)->gradient_norm);
    spd_minimizer_destroy(m);
}

Test(fits, with_a_sparse_jacobian)
{
    struct energy e = energy_create(laplacian(20, 2), 3);
    spd_objective objective = energy_objective(&e);
    for (int k = 0; k < 2; k++) {
        double x[400] = {0};
        cr_expect_leq(fit(k ? "method=lm precond=ic" : "method=gauss-newton",
                          (spd_squares[]){energy_squares(&e)}, x),
                      25);
        cr_expect_leq(steepness_at(&objective, x), 1e-9);
    }
    energy_free(&e);
}

/* The weighted normal equations, by elimination in long double. Leaves their inverse too. */
static void batch_fit(int rows, const double *a, const double *y, double forgetting, double *x,
                      double *covariance)
{
    long double system[P][2 * P + 1] = {{0}};
    for (int row = 0; row < rows; row++) {
        int age = (rows - 1) / BLOCK - row / BLOCK;
        for (int i = 0; i < P; i++)
            for (int j = 0; j <= P; j++)
                system[i][j] +=
                    powl(forgetting, age) * a[row * P + i] * (j < P ? a[row * P + j] : y[row]);
    }
    for (int i = 0; i < P; i++)
        system[i][P + 1 + i] = 1;
    for (int k = 0; k < P; k++) {
        for (int i = 0; i < P; i++) {
            long double factor = i == k ? 0 : system[i][k] / system[k][k];
            for (int j = 0; j <= 2 * P; j++)
                system[i][j] -= factor * system[k][j];
        }
    }
    for (int i = 0; i < P; i++) {
        x[i] = (double)(system[i][P] / system[i][i]);
        for (int j = 0; j < P; j++)
            covariance[i * P + j] = (double)(system[i][P + 1 + j] / system[i][i]);
    }
}

Test(fits, recursive_least_squares_equals_the_batch_fit_after_every_block)
{
    double *a = random_vector((int64_t)ROWS * P, 1);
    double *y = random_vector(ROWS, 2);
    for (int k = 0; k < 2; k++) {
        double forgetting = k ? 0.8 : 1;
        spd_estimator *e = spd_estimator_create(P, truth);
        spd_estimator_set_number(e, "forgetting", forgetting);
        for (long first = 0; first < ROWS; first += BLOCK) {
            double x[P];
            double wanted[P * P];
            double covariance[P * P];
            cr_assert(!spd_estimator_add(e, BLOCK, a + first * P, y + first) &&
                      !spd_estimator_covariance(e, covariance));
            batch_fit((int)first + BLOCK, a, y, forgetting, x, wanted);
            cr_expect_leq(relative_difference(P, spd_estimator_parameters(e), x), 1e-12);
            cr_expect_leq(relative_difference((int64_t)P * P, covariance, wanted), 1e-12);
        }
        spd_estimator_destroy(e);
    }
    free(a);
    free(y);
}

Test(fits, an_open_parameter_keeps_its_start_and_a_bad_block_changes_nothing)
{
    double covariance[4];
    spd_estimator *e = spd_estimator_create(2, (double[]){0, 7});
    const double *x = spd_estimator_parameters(e);
    cr_assert_eq(spd_estimator_add(e, 3, (double[]){0.3, 0.1, 0.9, 0.3, 2.1, 0.7},
                                   (double[]){1, 3.01, 6.99}),
                 SPD_OK);
    cr_expect(x[1] == 7 && fabs(x[0] - 1) < 0.01, "%g, %g", x[0], x[1]);
    cr_expect(spd_estimator_covariance(e, covariance) == SPD_ERROR_NOT_DEFINITE &&
              strstr(spd_estimator_message(e), "parameter 1"));
    cr_expect(spd_estimator_add(e, 2, (double[]){0, 1, 1, 0}, (double[]){2, NAN}) ==
                  SPD_ERROR_INPUT &&
              x[1] == 7);
    cr_expect(!spd_estimator_add(e, 1, (double[]){0, 1}, (double[]){2}) && fabs(x[1] - 2) < 1e-12);
    cr_expect(!spd_estimator_create(0, NULL) &&
              spd_estimator_set_number(e, "forgetting", 1.5) == SPD_ERROR_USAGE);
    spd_estimator_destroy(e);

    e = spd_estimator_create(1, (double[]){10});
    spd_estimator_set_number(e, "prior-weight", 3);
    spd_estimator_add(e, 1, (double[]){1}, (double[]){2});
    cr_expect_float_eq(spd_estimator_parameters(e)[0], (3 * 10 + 2) / 4.0, 1e-14);
    spd_estimator_destroy(e);
}

static int decay_block(void *first, const double *x, double *r, double *jacobian)
{
    for (long k = 0; k < BLOCK; k++)
        r[k] = decay(x, (*(int *)first + (int)k) % ROWS, jacobian + k * P);
    return *(int *)first < 0;
}

static double distance_after(const char *method, const char *option, double value, int passes)
{
    double batch[P] = {4, 1, 0.5};
    spd_estimator *e = spd_estimator_create(P, batch);
    cr_assert(!spd_estimator_set_option(e, "method", method) &&
              !spd_estimator_set_number(e, option, value));
    for (int first = 0; first < passes * ROWS; first += BLOCK)
        cr_assert_eq(spd_estimator_add_model(e, BLOCK, decay_block, &first), SPD_OK);
    cr_expect_eq(spd_estimator_add_model(e, BLOCK, decay_block, &(int){-1}), SPD_ERROR_CALLBACK);
    fit("", &decay_squares, batch);
    double distance = relative_difference(P, spd_estimator_parameters(e), batch);
    spd_estimator_destroy(e);
    return distance;
}

Test(fits, the_incremental_methods_approach_the_batch_fit_of_a_nonlinear_model)
{
    noise = 0.1;
    cr_expect_leq(distance_after("rls", "forgetting", 1, 1), 0.01);
    cr_expect_leq(distance_after("rls", "forgetting", 0.99, 20), 1e-3);
    cr_expect_leq(distance_after("incremental-gradient", "step", 0.05, 3000), 1e-3);
    cr_expect_leq(distance_after("incremental-gradient", "forgetting", 1, 3000), 1e-2);
}

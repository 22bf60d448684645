/* Solves a 3 x 3 system whose answer is (1, 2, 3). */
#include <spdsolve/spdsolve.h>

#include <math.h>
#include <stdio.h>

int main(void)
{
    const int32_t offsets[] = {0, 2, 5, 7};
    const int32_t columns[] = {0, 1, 0, 1, 2, 1, 2};
    const double values[] = {4, -1, -1, 4, -1, -1, 4};
    const double b[] = {2, 4, 10};
    double x[3] = {0};

    spd_solver *solver = spd_create();
    spd_status status;
    if (spd_set_csr(solver, 3, offsets, columns, values) || spd_solve(solver, b, x, &status))
        puts(spd_message(solver));
    else
        printf("%s: x = %g %g %g\n", spd_status_name(status), x[0], x[1], x[2]);
    spd_destroy(solver);

    return fabs(x[0] - 1) + fabs(x[1] - 2) + fabs(x[2] - 3) < 1e-7 ? 0 : 1;
}

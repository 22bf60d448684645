/* count_steps MODEL PRECOND: what a first solve and a time step issue on the test double, as the
 * rows of the table in docs/performance.md. The times are a model's, and no GPU's. */
#include "gpu/stepping.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

/* Microseconds for a launch and a wait, and then bytes or accesses a microsecond. */
#define LAUNCH 4.0
#define WAIT 10.0
#define BUS 2e4
#define MEMORY 1e6
#define CACHE 1e6

static void print_row(const char *what, struct cost c, double entries)
{
    double fixed = LAUNCH * (double)c.launches + WAIT * (double)c.waits;
    double moving = (double)c.bus_bytes / BUS +
                    fmax((double)c.bytes_touched / MEMORY, (double)c.accesses / CACHE);
    printf("| %s | %" PRId64 " | %" PRId64 " | %" PRId64 " | %.3f | %.0f | %.0f | %.0f | %.1f |\n",
           what, c.launches, c.waits, c.allocations, (double)c.bus_bytes / entries,
           (double)c.bytes_touched / entries, (double)c.accesses / entries,
           (double)c.held_bytes / entries, (fixed + moving * 1e7 / entries) / 1e3);
}

int main(int argc, char **argv)
{
    struct stepping s;
    if (argc != 3) {
        fputs("usage: count_steps MODEL PRECOND\n", stderr);
        return 2;
    }
    cudasim_configure()->counts_traffic = 1;
    struct cost setup = stepping_start(&s, argv[1], argv[2], "fused");
    double entries = (double)csr_entries(&s.a);
    print_row("set-up", setup, entries);
    print_row("first solve", stepping_solve(&s, 1e-8), entries);
    print_row("first update", stepping_update(&s, SPD_REFRESH), entries);
    print_row("later update", stepping_update(&s, SPD_REFRESH), entries);
    print_row("its solve", stepping_solve(&s, 1e-8), entries);
    bool stayed = spd_last_report(s.solver)->updated_on_gpu;
    printf("%.0f entries, %" PRId64 " iterations\n", entries,
           spd_last_report(s.solver)->iterations);
    stepping_end(&s);
    return !stayed;
}

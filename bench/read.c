/* bench_read FILE CORES: prints the seconds that reading a matrix takes, after a warm-up. */
#include "trial.h"

#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    double seconds = 0;
    for (int run = 0; argc == 3 && run < 2; run++) {
        spd_problem *problem = NULL;
        spd_io_message why;
        double start = trial_clock();
        if (spd_io_read_problem(argv[1], (int)strtol(argv[2], NULL, 10), &problem, &why)) {
            fprintf(stderr, "%s\n", why.text);
            return 1;
        }
        seconds = trial_clock() - start;
        spd_io_free_problem(problem);
    }
    printf("%g\n", seconds);
    return argc == 3 ? 0 : 2;
}

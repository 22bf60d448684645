#include "base/scan.h"

#include "base/team.h"

enum { PARTS = 256 };

static void scan_from(int64_t sum, int64_t *values, int64_t begin, int64_t end)
{
    for (int64_t i = begin; i < end; i++)
        values[i] = sum += values[i];
}

void inclusive_scan(int64_t *values, int64_t count)
{
    const int team = team_size(count / 4);
    if (team == 1) {
        scan_from(0, values, 0, count);
        return;
    }
    int64_t before[PARTS + 1] = {0};
#pragma omp parallel for num_threads(team)
    for (int64_t part = 0; part < PARTS; part++) {
        int64_t sum = 0;
        for (int64_t i = count * part / PARTS; i < count * (part + 1) / PARTS; i++)
            sum += values[i];
        before[part + 1] = sum;
    }
    scan_from(0, before, 0, PARTS);
#pragma omp parallel for num_threads(team)
    for (int64_t part = 0; part < PARTS; part++)
        scan_from(before[part], values, count * part / PARTS, count * (part + 1) / PARTS);
}

/* Shares the chunks of a loop among the threads. */
#include "backend/cpu/cpu.h"

#include "base/team.h"

int64_t chunk_rows(int64_t rows)
{
    return round_up(divide_up(larger(rows, 1), MAX_CHUNKS), MIN_CHUNK_ROWS);
}

/* The first chunk of thread `member`. Each thread keeps the same rows from step to step. */
static int64_t first_chunk(const int64_t *work_before, int64_t chunks, int member, int team)
{
    if (!work_before || member == team)
        return chunks * member / team;
    int64_t wanted = work_before[chunks] / team * member;
    int64_t low = 0;
    for (int64_t high = chunks; low < high;) {
        int64_t middle = (low + high) / 2;
        if ((work_before[middle] + work_before[middle + 1]) / 2 < wanted)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void run_range(struct cpu *cpu, chunk_loop *loop, const struct operands *with, int64_t rows,
                      int64_t first, int64_t end)
{
    int64_t size = chunk_rows(rows);
    for (int64_t c = first; c < end; c++)
        loop(with, c * size, smaller((c + 1) * size, round_up(rows, LANES)), cpu->chunk_sums[c]);
}

void run_chunks(struct backend *on, chunk_loop *loop, const struct operands *with, int64_t rows,
                const int64_t *work_before, enum rule rule)
{
    struct cpu *cpu = (struct cpu *)on;
    int64_t chunks = divide_up(rows, chunk_rows(rows));
    double sums[MAX_SUMS] = {0};
    if (rule != RULE_NONE && host_scalars(on)->stop) {
        host_conclude(on, rule, sums);
        return;
    }
    int team = team_size(on->threads, work_before ? work_before[chunks] : 2 * rows);
    if (team == 1) {
        run_range(cpu, loop, with, rows, 0, chunks);
    } else {
#pragma omp parallel num_threads(team)
        {
            int member = omp_get_thread_num();
            int present = omp_get_num_threads(); /* fewer inside a caller's parallel region */
            run_range(cpu, loop, with, rows, first_chunk(work_before, chunks, member, present),
                      first_chunk(work_before, chunks, member + 1, present));
        }
    }
    if (rule == RULE_NONE)
        return;
    for (int64_t c = 0; c < chunks; c++)
        for (int k = 0; k < rule_sum_count(rule); k++)
            sums[k] += cpu->chunk_sums[c][k];
    host_conclude(on, rule, sums);
}

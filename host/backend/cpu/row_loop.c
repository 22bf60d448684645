#include "backend/cpu/row_loop.h"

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

/* Does the leading step on the rows at both ends of [begin, end), and returns where the rest ends.
 */
static int64_t lead_at_edges(const struct row_loop *row_loop, int64_t begin, int64_t end)
{
    int64_t head = smaller(begin + row_loop->with.lead, end);
    int64_t tail = larger(end - row_loop->with.lead, head);
    row_loop->leading(&row_loop->with, begin, head, NULL);
    row_loop->leading(&row_loop->with, tail, end, NULL);
    return tail;
}

/* A core that is slower, or is taken away for a while, would keep the others waiting at the end of
 * every product. So a thread that has finished goes on with its neighbour's chunks, from the far
 * end, until the two meet. */
static void run_and_help(struct cpu *cpu, const struct row_loop *row_loop, int64_t chunks,
                         int member, int team)
{
    int64_t size = chunk_rows(row_loop->rows);
    int64_t padded = round_up(row_loop->rows, LANES);
    for (int helps = 0; helps < 2; helps++) {
        int owner = (member + helps) % team;
        int64_t first = first_chunk(row_loop->work_before, chunks, owner, team);
        int64_t end = first_chunk(row_loop->work_before, chunks, owner + 1, team);
        for (int64_t k = 0; k < end - first; k++) {
            int64_t c = helps ? end - 1 - k : first + k;
            if (__atomic_exchange_n(&cpu->claimed_in[c], cpu->loop_count, __ATOMIC_RELAXED) ==
                cpu->loop_count)
                break;
            row_loop->loop(&row_loop->with, c * size, smaller((c + 1) * size, padded),
                           cpu->chunk_sums[c]);
        }
    }
}

static void run_share(struct cpu *cpu, const struct row_loop *row_loop, int64_t chunks, int member,
                      int team)
{
    int64_t size = chunk_rows(row_loop->rows);
    int64_t padded = round_up(row_loop->rows, LANES);
    int64_t first = first_chunk(row_loop->work_before, chunks, member, team);
    int64_t end = first_chunk(row_loop->work_before, chunks, member + 1, team);
    struct operands with = row_loop->with;
    if (row_loop->leading) {
        with.lead_end =
            lead_at_edges(row_loop, smaller(first * size, padded), smaller(end * size, padded));
        if (team > 1) {
#pragma omp barrier
        }
    }
    for (int64_t c = first; c < end; c++)
        row_loop->loop(&with, c * size, smaller((c + 1) * size, padded), cpu->chunk_sums[c]);
}

void run_row_loop(struct backend *on, const struct row_loop *row_loop)
{
    struct cpu *cpu = (struct cpu *)on;
    enum rule rule = row_loop->rule;
    int64_t chunks = divide_up(row_loop->rows, chunk_rows(row_loop->rows));
    double sums[MAX_SUMS] = {0};
    if (rule != RULE_NONE && host_scalars(on)->stop) {
        host_conclude(on, rule, sums);
        return;
    }
    int team = team_size(row_loop->work_before ? row_loop->work_before[chunks]
                                               : (2 + row_loop->columns) * row_loop->rows);
    if (team == 1) {
        run_share(cpu, row_loop, chunks, 0, 1);
    } else {
        bool can_help = row_loop->work_before && !row_loop->leading;
        cpu->loop_count++;
        /* The team is smaller than asked for inside a caller's parallel region. */
#pragma omp parallel num_threads(team)
        (can_help ? run_and_help : run_share)(cpu, row_loop, chunks, omp_get_thread_num(),
                                              omp_get_num_threads());
    }
    for (int k = 0; k < sums_wanted(host_scalars(on), rule); k++)
        sums[k] = loop_total(on, row_loop->rows, k);
    host_conclude(on, rule, sums);
}

double loop_total(const struct backend *on, int64_t rows, int which)
{
    int64_t chunks = divide_up(rows, chunk_rows(rows));
    double sum = 0;
    for (int64_t c = 0; c < chunks; c++)
        sum += ((const struct cpu *)on)->chunk_sums[c][which];
    return sum;
}

void release_advance(struct backend *on)
{
    struct cpu *cpu = (struct cpu *)on;
    if (cpu->held_rows > 0)
        run_row_loop(on,
                     &(struct row_loop){cpu->loops->advance, cpu->held_advance, cpu->held_rows});
    cpu->held_rows = 0;
}

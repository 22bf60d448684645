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
static int64_t lead_at_edges(const struct pass *pass, int64_t begin, int64_t end)
{
    int64_t head = smaller(begin + pass->with.lead, end);
    int64_t tail = larger(end - pass->with.lead, head);
    pass->leading(&pass->with, begin, head, NULL);
    pass->leading(&pass->with, tail, end, NULL);
    return tail;
}

/* A core that is slower, or is taken away for a while, would keep the others waiting at the end of
 * every product. So a thread that has finished goes on with its neighbour's chunks, from the far
 * end, until the two meet. */
static void run_and_help(struct cpu *cpu, const struct pass *pass, int64_t chunks, int member,
                         int team)
{
    int64_t size = chunk_rows(pass->rows);
    int64_t padded = round_up(pass->rows, LANES);
    for (int helps = 0; helps < 2; helps++) {
        int owner = (member + helps) % team;
        int64_t first = first_chunk(pass->work_before, chunks, owner, team);
        int64_t end = first_chunk(pass->work_before, chunks, owner + 1, team);
        for (int64_t k = 0; k < end - first; k++) {
            int64_t c = helps ? end - 1 - k : first + k;
            if (__atomic_exchange_n(&cpu->claimed_in[c], cpu->passes, __ATOMIC_RELAXED) ==
                cpu->passes)
                break;
            pass->loop(&pass->with, c * size, smaller((c + 1) * size, padded), cpu->chunk_sums[c]);
        }
    }
}

static void run_share(struct cpu *cpu, const struct pass *pass, int64_t chunks, int member,
                      int team)
{
    int64_t size = chunk_rows(pass->rows);
    int64_t padded = round_up(pass->rows, LANES);
    int64_t first = first_chunk(pass->work_before, chunks, member, team);
    int64_t end = first_chunk(pass->work_before, chunks, member + 1, team);
    struct operands with = pass->with;
    if (pass->leading) {
        with.lead_end =
            lead_at_edges(pass, smaller(first * size, padded), smaller(end * size, padded));
        if (team > 1) {
#pragma omp barrier
        }
    }
    for (int64_t c = first; c < end; c++)
        pass->loop(&with, c * size, smaller((c + 1) * size, padded), cpu->chunk_sums[c]);
}

void run_pass(struct backend *on, const struct pass *pass)
{
    struct cpu *cpu = (struct cpu *)on;
    enum rule rule = pass->rule;
    int64_t chunks = divide_up(pass->rows, chunk_rows(pass->rows));
    double sums[MAX_SUMS] = {0};
    if (rule != RULE_NONE && host_scalars(on)->stop) {
        host_conclude(on, rule, sums);
        return;
    }
    int team =
        team_size(pass->work_before ? pass->work_before[chunks] : (2 + pass->columns) * pass->rows);
    if (team == 1) {
        run_share(cpu, pass, chunks, 0, 1);
    } else {
        bool can_help = pass->work_before && !pass->leading;
        cpu->passes++;
        /* The team is smaller than asked for inside a caller's parallel region. */
#pragma omp parallel num_threads(team)
        (can_help ? run_and_help : run_share)(cpu, pass, chunks, omp_get_thread_num(),
                                              omp_get_num_threads());
    }
    for (int k = 0; k < sums_wanted(host_scalars(on), rule); k++)
        sums[k] = pass_total(on, pass->rows, k);
    host_conclude(on, rule, sums);
}

double pass_total(const struct backend *on, int64_t rows, int which)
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
        run_pass(on, &(struct pass){cpu->loops->advance, cpu->held_advance, cpu->held_rows});
    cpu->held_rows = 0;
}

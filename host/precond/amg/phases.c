/* Where the couplings of a complex matrix carry phases, as in a magnetic field, the vectors of low
 * energy turn with them, and no single vector does so everywhere. But an aggregate needs only its
 * own: each node takes the phase that its neighbours there pull it to. So a change of gauge, which
 * gives each unknown a phase of its own, does not change the cycle.
 *
 * The near-null vectors of a node are the block [x -y; y x] of its value x + iy. */
#include "precond/amg/setup.h"

#include <math.h>

enum { X, MINUS_Y, Y, SIZE }; /* while a node is turned, its last place keeps |x + iy| */

static bool has_phase(const double *z)
{
    return z[X] != 0 || z[Y] != 0;
}

/* The stronger couplings count more. It does nothing, and is false, unless a neighbour with a phase
 * has at least this `share` of the strongest. */
static bool turn_node(const struct fine_level *level, const int32_t *aggregate_of, int64_t node,
                      double share)
{
    const struct csr *a = level->a;
    const double unit = 1 / level->diagonal[2 * node];
    double x = 0;
    double y = 0;
    double strongest = 0; /* these two are squares */
    double strongest_with_phase = 0;
    for (int64_t k = a->offsets[2 * node]; k + 1 < a->offsets[2 * node + 1]; k += 2) {
        const int64_t other = a->columns[k] / 2;
        const double p = a->values[k] * unit;
        const double q = -a->values[k + 1] * unit;
        const double square = other == node ? 0 : p * p + q * q;
        const double *z = level->near_null + 4 * other;
        strongest = fmax(strongest, square);
        if (a->columns[k] >= a->rows || aggregate_of[other] != aggregate_of[node] || !has_phase(z))
            continue;
        strongest_with_phase = fmax(strongest_with_phase, square);
        x -= sqrt(square) * (p * z[X] - q * z[Y]);
        y -= sqrt(square) * (q * z[X] + p * z[Y]);
    }
    double *own = level->near_null + 4 * node;
    const double length = hypot(x, y);
    if (!isnormal(length) || strongest_with_phase < share * share * strongest)
        return false;
    own[X] = own[SIZE] * (x / length);
    own[Y] = own[SIZE] * (y / length);
    return has_phase(own);
}

/* Weak couplings may be positive without any field, as at higher order, and would flip a sign. So
 * the phases spread along the strongest, and take one weaker step only when those lead no further.
 */
static void spread_phases(const struct fine_level *g, const int32_t *aggregate_of,
                          const int32_t *nodes, int32_t count)
{
    static const double shares[] = {0.7, 0.5, 0.3, 0};
    for (size_t level = 0, left = (size_t)count - 1;
         left > 0 && level < sizeof shares / sizeof *shares;) {
        const size_t before = left;
        for (int32_t at = 1; at < count; at++) {
            if (!has_phase(g->near_null + 4L * nodes[at]) &&
                turn_node(g, aggregate_of, nodes[at], shares[level])) {
                left--;
                level = 0;
            }
        }
        level += left == before;
    }
}

void follow_phases(const struct fine_level *level, const int32_t *aggregate_of,
                   const int32_t *nodes, int32_t count)
{
    for (int32_t at = 0; at < count; at++) {
        double *z = level->near_null + 4L * nodes[at];
        z[SIZE] = hypot(z[X], z[Y]);
        z[X] = at == 0 ? z[SIZE] : 0;
        z[Y] = 0;
    }
    spread_phases(level, aggregate_of, nodes, count);
    for (int32_t at = 0; at < count; at++)
        turn_node(level, aggregate_of, nodes[at], 0);
    for (int32_t at = 0; at < count; at++) {
        double *z = level->near_null + 4L * nodes[at];
        z[X] = z[SIZE] = has_phase(z) ? z[X] : z[SIZE];
        z[MINUS_Y] = -z[Y];
    }
}

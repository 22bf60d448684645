/* The phases of a set-up, and the time that each has taken. */
#ifndef BASE_PHASES_H
#define BASE_PHASES_H

/* Each with its name in the report, and the coarser one that the set-up monitor is told. */
#define EACH_PHASE(ROW)                                                                            \
    ROW(PHASE_INPUT, "input", "checks")                                                            \
    ROW(PHASE_CHECKS, "checks", "checks")                                                          \
    ROW(PHASE_CHOICE, "choice", "checks")                                                          \
    ROW(PHASE_RENUMBERING, "renumbering", "ordering")                                              \
    ROW(PHASE_MATRIX, "matrix", "matrix")                                                          \
    ROW(PHASE_PRECOND, "preconditioner", "preconditioner")                                         \
    ROW(PHASE_NEAR_NULL, "near-null space", "preconditioner")                                      \
    ROW(PHASE_SMOOTHERS, "smoothers", "preconditioner")                                            \
    ROW(PHASE_COARSENING, "coarsening", "preconditioner")                                          \
    ROW(PHASE_PROLONGATORS, "prolongators", "preconditioner")                                      \
    ROW(PHASE_GALERKIN, "Galerkin products", "preconditioner")                                     \
    ROW(PHASE_LEVELS, "storing levels", "preconditioner")                                          \
    ROW(PHASE_ANALYSIS, "analysis", "ordering")                                                    \
    ROW(PHASE_FACTORISATION, "factorisation", "factorisation")                                     \
    ROW(PHASE_DEVICE_UPDATE, "update on the device", "matrix")

#define PHASE_ENUMERATOR(phase, name, for_monitor) phase,
enum phase { EACH_PHASE(PHASE_ENUMERATOR) PHASE_COUNT };

static inline const char *phase_name(enum phase phase)
{
#define PHASE_NAME(phase, name, for_monitor) name,
    static const char *const names[] = {EACH_PHASE(PHASE_NAME)};
    return names[phase];
}

/* In seconds. Starts zeroed. */
struct phase_times {
    double of_phase[PHASE_COUNT];
};

static inline double total_time(const struct phase_times *times)
{
    double total = 0;
    for (int k = 0; k < PHASE_COUNT; k++)
        total += times->of_phase[k];
    return total;
}

static inline void add_times(struct phase_times *to, const struct phase_times *more)
{
    for (int k = 0; k < PHASE_COUNT; k++)
        to->of_phase[k] += more->of_phase[k];
}

#endif

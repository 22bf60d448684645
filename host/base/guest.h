/* What a public call changes in the caller's process, and puts back: the floating-point
 * environment, on the workers too, and OpenMP's thread count.
 *
 * The library needs the default environment. It makes NaN and infinity on purpose, which must not
 * trap, and its compensated sums need rounding to nearest. */
#ifndef BASE_GUEST_H
#define BASE_GUEST_H

#include <fenv.h>
#include <stdbool.h>
#include <stdint.h>

/* Waking and joining a thread costs about as much as this many entries of a product. */
enum { WORK_PER_THREAD = 16384 };

struct thread_wish {
    int asked;      /* by the caller, or 0 for the default */
    int ranks_here; /* as for default_threads */
};

struct guest {
    struct thread_wish wish;
    struct guest *outer; /* the library's own call around this one, or NULL */
    fenv_t callers;
    int callers_threads, level; /* of OpenMP */
    int allowed;                /* threads; 0 until that matters */
    int useful;                 /* those of them that the work pays for */
    int threads;                /* in use: fewer while others need the cores */
    /* Kept by the outermost guest. */
    bool is_unusual; /* the caller's environment is not the default on some thread */
    int held_team;   /* the size of a team that has every worker whose environment is held */
};

void guest_enter(struct guest *guest, struct thread_wish wish);
void guest_leave(struct guest *guest);

/* Opens a public call, which runs on one thread until guest_expect_work. It ends with the block. */
#define AS_GUEST(...)                                                                              \
    struct guest guest __attribute__((cleanup(guest_leave)));                                      \
    guest_enter(&guest, __VA_ARGS__)

#define ONE_THREAD ((struct thread_wish){1})

/* Starts the threads that pay for loops over so many entries, as far as they are allowed. */
void guest_expect_work(int64_t entries);

/* Those threads, or fewer while others need the cores: see contention.h. */
int guest_team(void);

/* The most threads that the present call may use. */
int guest_allowed_threads(void);

/* False on a worker, which must not call back. */
bool is_callers_thread(void);

/* Around every call of the caller's own code. Outside a public call they do nothing. */
struct guest *guest_pause(void);
void guest_resume(struct guest *guest);

/* The int that `call` gives, between those two. */
#define CALL_BACK(call)                                                                            \
    __extension__({                                                                                \
        struct guest *paused = guest_pause();                                                      \
        int answer = (call);                                                                       \
        guest_resume(paused);                                                                      \
        answer;                                                                                    \
    })

#endif

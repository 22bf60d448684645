#include "cli/signals.h"

#include <pthread.h>
#include <signal.h>

static volatile sig_atomic_t signalled; /* the number of the signal */
static pthread_t main_thread;

static void set_handler(int number, void (*handler)(int))
{
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART}, NULL);
}

/* The signal's default action, but on the main thread. */
static void on_fatal_signal(int number)
{
    if (pthread_equal(pthread_self(), main_thread))
        set_handler(number, SIG_DFL);
    pthread_kill(main_thread, number);
}

static void on_interrupt(int number)
{
    signalled = number;
    set_handler(number, on_fatal_signal);
}

/* A signal that the shell has set to be ignored, as for a background job, stays so. */
static void catch_once(int number)
{
    struct sigaction action;
    if (!signalled && sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_IGN)
        set_handler(number, on_interrupt);
}

void catch_interrupts(void)
{
    main_thread = pthread_self();
    catch_once(SIGINT);
    catch_once(SIGTERM);
}

bool interrupted(void)
{
    return signalled;
}

void end_if_interrupted(void)
{
    if (signalled)
        raise(signalled);
}

static void replace_handlers(void (*old)(int), void (*new)(int))
{
    static const int fatal[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
                                SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU};
    for (size_t k = 0; k < sizeof fatal / sizeof *fatal; k++) {
        struct sigaction action;
        if (sigaction(fatal[k], NULL, &action) == 0 && action.sa_handler == old)
            set_handler(fatal[k], new);
    }
}

void route_signals_here(void)
{
    main_thread = pthread_self();
    replace_handlers(SIG_DFL, on_fatal_signal);
}

void stop_routing_signals(void)
{
    replace_handlers(on_fatal_signal, SIG_DFL);
}

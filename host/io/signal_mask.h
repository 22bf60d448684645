/* Defers the signals that end a process while a temporary file has a name, so that none is left
 * behind. This installs no handler, and so covers only signals that reach the calling thread. */
#ifndef IO_SIGNAL_MASK_H
#define IO_SIGNAL_MASK_H

#include <signal.h>
#include <stddef.h>

static inline void defer_signals(sigset_t *callers_mask)
{
    static const int fatal[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGUSR1,
                                SIGUSR2, SIGALRM, SIGXCPU, SIGXFSZ};
    sigset_t mask;
    sigemptyset(&mask);
    for (size_t k = 0; k < sizeof fatal / sizeof *fatal; k++)
        sigaddset(&mask, fatal[k]);
    pthread_sigmask(SIG_BLOCK, &mask, callers_mask);
}

/* A signal that came in the meantime takes effect here. */
static inline void resume_signals(const sigset_t *callers_mask)
{
    pthread_sigmask(SIG_SETMASK, callers_mask, NULL);
}

#endif

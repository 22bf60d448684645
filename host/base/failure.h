/* Functions that can fail return false and leave the cause in a struct failure. */
#ifndef BASE_FAILURE_H
#define BASE_FAILURE_H

#include <spdsolve/spdsolve.h>

#include <stdbool.h>

enum { MESSAGE_SIZE = 1024 };

struct failure {
    spd_error code;
    char message[MESSAGE_SIZE];
    bool shared;          /* all ranks have it: see ranks/ranks.h */
    spd_interface caller; /* whom the message is for: see spelling.h */
    struct watch *watch;  /* set during a set-up: see watch.h */
};

/* Only the first failure is kept, since it is the cause of those that follow. */
void failure_record(struct failure *failure, spd_error code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Records a failure and is false: `return FAIL(failure, SPD_ERROR_INPUT, "...");` */
#define FAIL(...) (failure_record(__VA_ARGS__), false)

/* For work that may turn out not to be possible or worth doing, which is no failure. */
enum verdict { DONE, DECLINED, FAILED };

static inline enum verdict verdict_of(bool done, const struct failure *failure)
{
    return done ? DONE : failure->code == SPD_OK ? DECLINED : FAILED;
}

static inline void failure_clear(struct failure *failure)
{
    failure->code = SPD_OK;
    failure->shared = false;
    failure->message[0] = '\0';
}

#endif

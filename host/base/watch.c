#include "base/watch.h"

#include "base/clock.h"
#include "base/guest.h"

static bool ask(struct failure *failure)
{
#define PHASE_FOR_MONITOR(phase, name, for_monitor) for_monitor,
    static const char *const phases[] = {EACH_PHASE(PHASE_FOR_MONITOR)};
    struct watch *watch = failure->watch;
    if (!is_callers_thread())
        return watch->cancelled;
    if (!watch->cancelled)
        watch->cancelled = CALL_BACK(watch->monitor(watch->context, phases[watch->phase])) != 0;
    if (watch->cancelled)
        failure_record(failure, SPD_ERROR_CANCELLED, "the set-up was cancelled");
    return watch->cancelled;
}

void watch_begin(struct watch *watch, struct failure *failure)
{
    *watch = (struct watch){watch->monitor, watch->context, watch->monitor ? ask : NULL,
                            .phase = PHASE_INPUT, .phase_start = clock_seconds()};
    failure->watch = watch;
}

static void end_phase(struct watch *watch, const char *next)
{
    const double now = clock_seconds();
    watch->times.of_phase[watch->phase] += now - watch->phase_start;
    watch->phase_start = now;
    if (watch->mark)
        watch->mark(true, next);
}

void watch_end(struct failure *failure)
{
    end_phase(failure->watch, NULL);
    failure->watch = NULL;
}

void watch_phase(const struct failure *failure, enum phase phase)
{
    if (!failure->watch || failure->watch->phase == phase)
        return;
    end_phase(failure->watch, phase_name(phase));
    failure->watch->phase = phase;
}

void watch_mark_with(const struct failure *failure, void (*mark)(bool ends_one, const char *name))
{
    if (!failure->watch || failure->watch->mark)
        return;
    failure->watch->mark = mark;
    mark(false, phase_name(failure->watch->phase));
}

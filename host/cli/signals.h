/* What the command does about signals. The libraries install no handlers. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <stdbool.h>

/* From here on, the first SIGINT or SIGTERM only asks for the work to stop. */
void catch_interrupts(void);
bool interrupted(void);
/* Lets the signal take its course, for when there is no result to report. */
void end_if_interrupted(void);

/* Call it before a file is written, or read, which may need a copy. While a temporary file has a
 * name, the io library defers fatal signals on this thread. This keeps a worker thread from taking
 * them instead. */
void route_signals_here(void);
void stop_routing_signals(void);

#endif

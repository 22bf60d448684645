/* Notices when a team's threads wait for cores, as beside another solve.
 *
 * OpenMP's threads spin at a barrier. If one of them has no core, the others burn a whole time
 * slice at every barrier, and a loop of microseconds takes milliseconds. The wait policy belongs to
 * the caller's process, so we leave it alone, and use fewer threads for a while. No result depends
 * on their number. */
#ifndef BASE_CONTENTION_H
#define BASE_CONTENTION_H

/* Starts zeroed. Times are in seconds. */
struct contention {
    double excess;       /* of waiting over what is tolerated, added up over the last intervals */
    int limit;           /* on the team, or 0 */
    double hold, expiry; /* how long the limit lasts, and when it ends */
};

/* Takes note that, on average over the last interval, `waiting` threads of `team` had no core. */
void contention_note(struct contention *c, double now, int team, double waiting);

/* How many of `wanted` threads the calling thread should use now. It has a team of `running`
 * already, which this may open for a moment. */
int uncontended_team(int running, int wanted);

#endif

/* What a screen shows of a box: its status, the points that match a search, and the last events. */
#ifndef VTB_COMMON_MONITOR_H
#define VTB_COMMON_MONITOR_H

#include <vtbi.h>

enum { VTB_KEPT_EVENTS = 500, VTB_LONGEST_SEARCH = 256 };

struct vtb_monitor {
    vtbi_box *box;
    vtbi_snapshot *snapshot;
    const struct vtbi_status *status;
    size_t qualities[VTBI_GOOD + 1]; /* how many points have each */
    int64_t counted_ns;
    uint64_t edition; /* of the point list, at the last refresh */

    char search[VTB_LONGEST_SEARCH];
    uint64_t searched_edition;
    size_t match_count;
    vtbi_point **matches;

    uint64_t event_count, missed_events, unknown_gaps;
    struct vtbi_event events[VTB_KEPT_EVENTS]; /* a ring */
};

/* Returns NULL after saying why. */
struct vtb_monitor *vtb_monitor_new(vtbi_box *box);
void vtb_monitor_free(struct vtb_monitor *monitor);

/*
 * Take events a few times a second. vtb_monitor_refresh also takes them, and brings the status and
 * the counts up to date.
 */
void vtb_monitor_take_events(struct vtb_monitor *monitor);
void vtb_monitor_refresh(struct vtb_monitor *monitor);

/* A point matches if each word is in its name, description, node or type, in any case. */
void vtb_monitor_search(struct vtb_monitor *monitor, const char *words);

/* Why the data are not current, or NULL if they are. */
const char *vtb_monitor_alarm(const struct vtb_monitor *monitor);

#endif

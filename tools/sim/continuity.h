/*
 * The rules for a plant whose files change:
 *
 * 17. While no fault is at work, a point that every edition has is good in every box that takes it,
 *     in every cycle, and none of its events is lost. No program loses its box, and no transfer
 * breaks off.
 * 19. Once all nodes have one edition, former blocks stop.
 *
 * The other rules go on through reloads, and so keep a point's value, its writer and its force.
 * Rule 4 counts from the last reload, and takes in the new points.
 */
#ifndef VTB_SIM_CONTINUITY_H
#define VTB_SIM_CONTINUITY_H

#include "sim/state.h"

/* Call it at each tick. */
void vtb_sim_review_disturbance(struct vtb_sim *sim);

/*
 * The host has just left that edition. A node keeps only one former edition, so nothing is promised
 * if the host keeps this one and another node has passed over it, or has restarted since.
 */
void vtb_sim_note_passed_over(const struct vtb_sim_host *host, const struct vtb_sim_edition *last);

/* True if rule 17 has held for the host since that time. */
static inline bool vtb_sim_is_steady(const struct vtb_sim_host *host, int64_t since_ns)
{
    const struct vtb_sim *sim = host->sim;
    return sim->edition_count > 1 && !host->is_excused &&
           since_ns > sim->changing.disturbed_ns + sim->recovery_bound_ns;
}

/* The reader has taken a snapshot. Soft points and the master's may not be promised. */
void vtb_sim_check_kept_points(struct vtb_sim_host *host, bool with_soft, bool with_masters);

/* The host has gone without an event that was committed at that time. */
void vtb_sim_note_lost_event(struct vtb_sim_host *host, uint32_t point, int64_t ns);

/* When the last former block must have been sent, in a plant whose hosts agree. */
int64_t vtb_sim_change_ends_ns(const struct vtb_sim *sim);
void vtb_sim_check_change_ends(struct vtb_sim_host *host, const struct vtbp_frame *frame);

#endif

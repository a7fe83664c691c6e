/*
 * The rules for forces:
 *
 * 11. A box shows one whole table that the instructor has ordered, or none, and no longer than the
 *     watchdog's time after the instructor was last heard there.
 * 12. Once the faults stop, every box shows the instructor's table.
 * 13. A force never keeps an output from going safe at a node that has lost the network.
 * 14. The events of a forced point tell each change of what it shows, and nothing else.
 */
#ifndef VTB_SIM_FORCES_H
#define VTB_SIM_FORCES_H

#include "sim/state.h"

/* The host's node has started, is about to receive a frame, or has published a page. */
void vtb_sim_restart_forces(struct vtb_sim_host *host);
void vtb_sim_note_orders(struct vtb_sim_host *host, const struct vtbp_frame *frame);
void vtb_sim_check_page(struct vtb_sim_host *host);

/* The reader has taken a snapshot. Returns true if a forced output of the host is safe in it. */
bool vtb_sim_check_forced_readings(struct vtb_sim_host *host);

/* The force that the reader's last snapshot shows, as the instructor has ordered it; or NULL. */
static inline const struct vtb_sim_force *vtb_sim_read_force(const struct vtb_sim_host *host,
                                                             uint32_t point)
{
    if (!host->forcing.read)
        return NULL;
    const struct vtb_sim_force *force = &host->sim->orders.tables[host->forcing.read].forces[point];
    return force->kind ? force : NULL;
}

/* True if the node has had another table since it last published. */
bool vtb_sim_has_new_table(const struct vtb_sim_host *host);

/* True if the instructor has ever forced the point: to this event's value, unless that is NULL. */
bool vtb_sim_was_forced(const struct vtb_sim *sim, uint32_t point, const struct vtbp_event *event);

/* For an event that the node posts. Returns true if a force that stands accounts for it. */
bool vtb_sim_check_forced_event(struct vtb_sim_host *host, const struct vtbp_event *event);

/* The node has posted an event, or has heard one of the acting master's. */
void vtb_sim_note_told(struct vtb_sim_host *host, const struct vtbp_event *event);

/* Call it when the node has collected. */
void vtb_sim_check_forces_told(struct vtb_sim_host *host);

#endif

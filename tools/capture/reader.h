/* Reads the VTBP frames of pcap or pcapng captures, and leaves out duplicates. */
#ifndef VTB_CAPTURE_READER_H
#define VTB_CAPTURE_READER_H

#include "common/moment.h"
#include "plan/plan.h"
#include "wire/sections.h"

/* Times are whole microseconds, which is all that some formats have. */
struct vtb_captured {
    int64_t wall_ns;    /* as recorded */
    int64_t elapsed_ns; /* since the first frame; it never goes back */
    uint8_t mac[6];
    enum vtbp_verdict verdict;
    struct vtbp_frame frame; /* if it is well formed */
    struct vtb_plan *plan;   /* that it was recorded with, or NULL */
};

struct vtb_capture;

/*
 * Opens the command's captures as one, from --from to --to, and calls `use` with that and its
 * --plant. A command that `needs_plant` gets the recording's own otherwise, and `use` gets the
 * operands after the captures. Afterwards it prints any problems that the capture had. Returns the
 * exit status.
 */
int vtb_with_capture(const struct vtb_call *call, bool needs_plant,
                     int (*use)(const struct vtb_call *call, struct vtb_capture *capture,
                                struct vtb_plan *plan));

/* Returns NULL at the end. With a plan, the frames of other plants are passed over. */
const struct vtb_captured *vtb_next_captured(struct vtb_capture *capture);

/* Has frames come from this long before --from, and returns that time. */
int64_t vtb_warm_up(struct vtb_capture *capture, int64_t ns);

bool vtb_may_change_plans(const struct vtb_capture *capture);

/* Returns the node's name, or its ID if there is no plan or the plan has no such node. */
struct vtb_phrase vtb_sender_text(const struct vtb_plan *plan, uint8_t id);

#endif

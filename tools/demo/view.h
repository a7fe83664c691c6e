/* What the demo shows of its plant. */
#ifndef VTB_DEMO_VIEW_H
#define VTB_DEMO_VIEW_H

#include "demo/rig.h"

struct vtb_view {
    struct vtb_rig *rig;
    vtbi_box *box; /* of a node that runs; NULL if none does */
    const struct vtbi_status *status;
    vtbi_snapshot *snapshot;
    size_t good_points, online_nodes;
    size_t points, nodes; /* in the version of the plant that the box has */
};

void vtb_view_refresh(struct vtb_view *view);
void vtb_view_release(struct vtb_view *view);

/* How to read and set a point from another terminal. */
void vtb_view_hints(const struct vtb_view *view, FILE *stream);

/* A whole screen, for a terminal; and one line, for anything else. */
void vtb_view_draw(const struct vtb_view *view, int64_t left_ns);
void vtb_view_line(const struct vtb_view *view);

void vtb_view_summary(const struct vtb_view *view, int64_t elapsed_ns);

#endif

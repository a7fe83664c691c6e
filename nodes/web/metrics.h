/* A plant's health, and chosen points, in Prometheus's text format. */
#ifndef VTB_WEB_METRICS_H
#define VTB_WEB_METRICS_H

#include "common/box.h"
#include "common/monitor.h"

#include <stdio.h>

void vtb_print_metrics(FILE *stream, const struct vtb_monitor *monitor);

/* The points whose values are given too. */
struct vtb_exported {
    struct vtb_call patterns;
    uint64_t edition;
    struct vtb_selection selection;
};

/* By the call's repeated option. Returns false after naming a pattern that matches nothing. */
bool vtb_export_points(struct vtb_exported *exported, const struct vtb_call *call, vtbi_box *box);
void vtb_print_point_metrics(FILE *stream, const struct vtb_monitor *monitor,
                             struct vtb_exported *exported);

#endif

/* How values and a plant's health are shown to people. */
#ifndef VTB_COMMON_SHOW_H
#define VTB_COMMON_SHOW_H

#include "common/table.h"
#include "plant/problems.h"
#include "value/scale.h"

#include <vtbi.h>

static inline struct vtb_scale vtb_scale_of(const struct vtbi_description *about)
{
    return (struct vtb_scale){about->format,        about->min,     about->max,
                              about->has_raw_range, about->raw_min, about->raw_max};
}

/* The shortest decimal that means the same raw value: 50, where 16 bits make it 50.00076. */
double vtb_plain_value(double value, double step);

/* The same for any scale. A double keeps every bit. */
double vtb_plain_in_scale(const struct vtb_scale *scale, double value);
double vtb_plain_for(const struct vtbi_description *about, double value);

/*
 * How many significant digits the number needs to be read back as itself; and its text with those.
 */
int vtb_exact_digits(double number);
struct vtb_phrase vtb_number_text(double number);

/* The same, but empty unless it is finite: a spreadsheet takes -inf for a formula. */
struct vtb_phrase vtb_csv_number(double number);

/* Such as "5,892". */
struct vtb_phrase vtb_count_text(uint64_t count);

/* Such as "1 node" and "7 nodes". */
struct vtb_phrase vtb_counted(uint64_t count, const char *noun);

struct vtb_phrase vtb_mac_text(const uint8_t mac[6]);

/* A version of the plant's files, or "-" if the node has not told. */
struct vtb_phrase vtb_version_text(uint32_t version);

/* "forced", "forced bad", "forced stuck", or "". */
const char *vtb_force_mark(enum vtbi_force force);

/* Adds the cells of a point's name, value, unit, quality and mark. */
#define VTB_READING_COLUMNS "lrlll"
void vtb_add_reading(struct vtb_table *table, const vtbi_snapshot *snapshot,
                     const vtbi_point *point);

const char *vtb_state_name(enum vtbi_state state);
const char *vtb_link_name(enum vtbi_link link);

/* The one counter that is not of frames. */
#define VTB_EVENTS_LOST "events_lost"
uint64_t vtb_events_lost(const vtbi_box *box, const struct vtbi_status *status);

/* Any other plant shows nothing of an instructor or of simulated time. */
static inline bool vtb_is_simulator(const struct vtbi_status *status)
{
    return status->instructor || status->is_lockstep;
}

void vtb_show_health(FILE *stream, const vtbi_box *box, const struct vtbi_status *status);

#endif

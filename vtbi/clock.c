/* Every time in a box is by the node's clock. In another time namespace, a program's differs. */
#include "internal.h"

/* Two readings of the same clocks agree far better than this. */
#define NOISE_NS INT64_C(100000)

/*
 * The wall clock is the same in all namespaces, so it gives the offset. As it may be stepped at any
 * moment, that is checked: the node read its clock between the program's dialling and now.
 */
static int64_t measure_offset(const vtbi_box *box, const struct vtb_box_message *welcome)
{
    struct vtb_clocks own = vtb_read_clocks();
    int64_t offset_ns = (welcome->clock_ns - welcome->wall_ns) - (own.now_ns - own.wall_ns);
    int64_t least_ns = welcome->clock_ns - own.now_ns,
            most_ns = welcome->clock_ns - box->dialled_ns;
    if (llabs(offset_ns) < NOISE_NS || offset_ns < least_ns - NOISE_NS ||
        offset_ns > most_ns + NOISE_NS)
        return least_ns <= NOISE_NS && most_ns >= -NOISE_NS ? 0 : least_ns;
    return offset_ns;
}

static int64_t published_in(const struct vtbi_mapping areas[VTB_BOX_AREAS])
{
    const struct vtb_box_catalog *catalog = areas[VTBI_CATALOG].bytes;
    const struct vtb_box_image *image = areas[VTBI_IMAGE].bytes;
    const struct vtb_box_page *page = vtb_box_row(image, catalog->pages, atomic_load(&image->page));
    return page->published_ns;
}

static int64_t offset_of(const vtbi_box *box, const struct vtb_box_message *welcome,
                         const struct vtbi_mapping areas[VTB_BOX_AREAS])
{
    const struct vtb_box_catalog *catalog = areas[VTBI_CATALOG].bytes;
    if (vtb_box_is_later(catalog) && catalog->is_lockstep)
        return published_in(areas) - box->system.now(box->system.context);
    return welcome->clock_ns ? measure_offset(box, welcome) : 0;
}

/* A node of release 0.1.0 does not tell its time, but it has published just before it answered. */
static bool has_other_clock(const vtbi_box *box, const struct vtbi_mapping areas[VTB_BOX_AREAS])
{
    const struct vtb_box_catalog *catalog = areas[VTBI_CATALOG].bytes;
    int64_t published_ns = published_in(areas);
    return published_ns > box->system.now(box->system.context) ||
           box->dialled_ns - published_ns > 3 * catalog->cycle_ns + VTBI_PATIENCE_NS;
}

int vtbi_set_clock(vtbi_box *box, const struct vtb_box_message *welcome,
                   const struct vtbi_mapping areas[VTB_BOX_AREAS])
{
    if (!vtb_box_is_later(areas[VTBI_CATALOG].bytes) && has_other_clock(box, areas))
        return vtbi_fail(box, VTBI_INCOMPATIBLE,
                         "node \"%s\" has another clock; run this program in its time namespace",
                         box->name);
    int64_t step_ns = offset_of(box, welcome, areas) - box->clock_offset_ns;
    box->clock_offset_ns += step_ns;
    box->next_check_ns += step_ns;
    box->alive_ns += step_ns;
    if (box->idle_since_ns)
        box->idle_since_ns += step_ns;
    for (vtbi_point *point = box->points; step_ns && point; point = point->next)
        point->unfed_since_ns += step_ns;
    return VTBI_OK;
}

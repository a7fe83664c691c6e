#include "page.h"

void vtbi_copy_page(const vtbi_box *box, void *to, size_t from, size_t end)
{
    for (;;) {
        const struct vtb_box_page *page = vtbi_newest_page(box);
        uint64_t sequence = begin_reading(page);
        memcpy(to, page, sizeof *page);
        memcpy((char *)to + from, (const char *)page + from, end - from);
        if (was_undisturbed(page, sequence))
            return;
    }
}

struct vtb_box_time vtbi_read_time(const vtbi_box *box)
{
    struct vtb_box_time time = {0};
    while (vtb_box_is_later(box->catalog)) {
        const struct vtb_box_page *page = vtbi_newest_page(box);
        uint64_t sequence = begin_reading(page);
        memcpy(&time, (const char *)page + box->catalog->time, sizeof time);
        if (was_undisturbed(page, sequence))
            break;
    }
    return time;
}

void vtbi_remember_guards(vtbi_box *box)
{
    for (vtbi_point *point = box->points; point; point = point->next)
        if (point->generation == box->generation && point->access.guard_at)
            point->unfed_since_ns = vtb_box_fed_ns(facts_of(vtbi_newest_page(box), point));
}

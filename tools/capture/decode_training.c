#include "capture/decode_training.h"

#include "capture/reader.h"
#include "capture/values.h"
#include "common/show.h"

#include <inttypes.h>

static void print_moment(struct vtbp_moment moment)
{
    printf(" at step %" PRIu64 " of era %" PRIx64, moment.step, moment.era);
}

static void print_force(const struct vtb_plan *plan, const struct vtbp_wire_force *force)
{
    const struct vtb_event_point *known =
        plan && plan->points_by_id ? vtb_plan_point(plan, force->point_id) : NULL;
    fputs(force->kind == VTBP_STUCK ? "; forced stuck" : "; forced", stdout);
    if (known)
        vtb_print_point(&plan->plant->points[known->point], force->raw, force->valid);
    else if (force->valid)
        printf(" %016" PRIx64 "=0x%" PRIx64, force->point_id, force->raw);
    else
        printf(" %016" PRIx64 "=bad", force->point_id);
}

static bool print_orders(const struct vtb_plan *plan, struct vtbp_reader body)
{
    struct vtbp_wire_orders orders;
    if (!vtbp_get_orders(&body, &orders))
        return false;
    printf("; orders #%u, %s", orders.version, orders.is_frozen ? "frozen" : "running");
    print_moment(orders.moment);
    printf(", speed %g%s", (double)orders.speed / VTBP_NORMAL_SPEED,
           orders.is_learning ? ", learning" : "");
    if (body.left / VTBP_FORCE_SIZE != orders.force_count)
        printf(", %zu of %s", body.left / VTBP_FORCE_SIZE,
               vtb_counted(orders.force_count, "force").text);
    for (struct vtbp_wire_force force; body.left > 0; print_force(plan, &force))
        if (!vtbp_get_force(&body, &force))
            return false;
    return true;
}

static bool print_following(struct vtbp_reader body)
{
    struct vtbp_following following;
    if (!vtbp_get_following(body, &following))
        return false;
    printf("; follows #%u", following.version);
    print_moment(following.moment);
    if (following.behind)
        printf(", %u behind", following.behind);
    return true;
}

static bool print_letter(const struct vtb_plan *plan, struct vtbp_section section)
{
    struct vtbp_letter letter;
    if (!vtbp_get_letter(section.body, &letter))
        return false;
    if (section.type == VTBP_ERRAND)
        printf("; errand #%u for %s", letter.number, vtb_sender_text(plan, letter.node).text);
    else
        printf("; reply to errand #%u", letter.number);
    printf(", %s", vtb_counted(letter.size, "byte").text);
    return true;
}

void vtb_print_training(const struct vtb_plan *plan, struct vtbp_section section)
{
    bool is_whole;
    if (section.type == VTBP_ORDERS)
        is_whole = print_orders(plan, section.body);
    else if (section.type == VTBP_FOLLOWING)
        is_whole = print_following(section.body);
    else
        is_whole = print_letter(plan, section);
    if (!is_whole)
        printf("; malformed section %u", section.type);
}

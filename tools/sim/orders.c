#include "sim/orders.h"

#include "sim/machine.h"
#include "sim/story.h"
#include "vtbi/desk.h"

#include <math.h>

/* Returns the instructor's next table, which begins as a copy of its last. */
static struct vtb_sim_table *add_table(struct vtb_sim *sim)
{
    struct vtb_sim_orders *orders = &sim->orders;
    size_t count = sim->meaning_count;
    orders->tables = vtb_resize(orders->tables, orders->table_count + 1, sizeof *orders->tables);
    struct vtb_sim_table *table = &orders->tables[orders->table_count];
    *table = (struct vtb_sim_table){vtb_allocate(count, sizeof *table->forces),
                                    vtb_allocate(count, sizeof *table->points)};
    if (orders->table_count > 0)
        memcpy(table->forces, orders->tables[orders->table].forces, count * sizeof *table->forces);
    orders->table = orders->table_count++;
    return table;
}

void vtb_sim_prepare_orders(struct vtb_sim *sim)
{
    if (!sim->plant->instructor)
        return;
    sim->orders.host = vtb_sim_host_of(sim, sim->plant->instructor);
    add_table(sim);
}

void vtb_sim_release_orders(struct vtb_sim *sim)
{
    for (size_t i = 0; i < sim->orders.table_count; i++) {
        free(sim->orders.tables[i].forces);
        free(sim->orders.tables[i].points);
    }
    free(sim->orders.tables);
    free(sim->orders.queue);
}

void vtb_sim_forget_orders(struct vtb_sim *sim)
{
    if (sim->orders.stray_step < sim->orders.instructors_step)
        sim->orders.stray_step = sim->orders.instructors_step;
    sim->orders.table = 0;
    sim->orders.limit = VTBP_NO_LIMIT;
    sim->orders.speed = VTBP_NORMAL_SPEED;
}

static void enqueue(struct vtb_sim_orders *orders, const struct vtb_fault *order)
{
    orders->queue = vtb_resize(orders->queue, orders->count + 1, sizeof *orders->queue);
    size_t at = orders->count++;
    for (; at > orders->given && orders->queue[at - 1].at_ns > order->at_ns; at--)
        orders->queue[at] = orders->queue[at - 1];
    orders->queue[at] = *order;
}

void vtb_sim_add_order(struct vtb_sim *sim, const struct vtb_fault *order)
{
    struct vtb_fault undoing = *order;
    enqueue(&sim->orders, order);
    undoing.kind = order->kind == VTB_FORCE ? VTB_RELEASE : VTB_RESUME;
    undoing.at_ns += order->length_ns;
    if (order->length_ns)
        enqueue(&sim->orders, &undoing);
}

/* What the order is to make of a point that now has the force `before`. */
static struct vtb_sim_force force_for(const struct vtb_sim *sim, const struct vtb_fault *order,
                                      uint32_t index, struct vtb_sim_force before)
{
    const struct vtb_point *point = &sim->plant->points[index];
    const struct vtb_scale scale = vtb_point_scale(point);
    if (order->kind == VTB_RELEASE)
        return (struct vtb_sim_force){0};
    if (order->force == VTBP_FORCED)
        return (struct vtb_sim_force){point->format == VTB_BIT ? (uint64_t)order->amount % 2
                                                               : vtb_to_raw(&scale, order->amount),
                                      true, VTBP_FORCED};
    if (!before.kind)
        before = vtb_sim_value_in(sim->orders.host, vtbp_node_image(sim->orders.host->node)->bytes,
                                  index);
    return (struct vtb_sim_force){before.raw, before.valid && order->force == VTBP_STUCK,
                                  (uint8_t)order->force};
}

static int order_forces(struct vtb_sim *sim, vtbi_box *box, const struct vtb_fault *order)
{
    struct vtbi_setting *settings = vtb_allocate(order->point_count, sizeof *settings);
    struct vtb_sim_table *table = add_table(sim);
    size_t count = 0;
    for (uint32_t point = order->point; point < order->point + order->point_count; point++) {
        struct vtb_sim_force *force = &table->forces[point];
        if (!sim->meanings[point].is_kept)
            continue;
        *force = force_for(sim, order, point, *force);
        bool is_value = force->kind == VTBP_FORCED;
        settings[count++] =
            (struct vtbi_setting){vtb_check_memory(vtbi_point_at(
                                      box, vtb_sim_index_in(sim->orders.host->edition, point))),
                                  is_value ? force->raw : 0, is_value, (enum vtbi_force)force->kind,
                                  force->kind > VTBP_FORCED};
    }
    for (uint32_t i = 0; i < sim->plant->point_count; i++)
        if (table->forces[i].kind)
            table->points[table->count++] = i;
    int result =
        vtbi_order_forces(box, &(struct vtb_box_message){.kind = VTB_BOX_FORCE}, settings, count);
    free(settings);
    return result;
}

static int order_time(struct vtb_sim *sim, vtbi_box *box, const struct vtb_fault *order)
{
    struct vtb_sim_orders *orders = &sim->orders;
    struct vtb_box_message message = {.kind = VTB_BOX_RUN};
    if (order->kind == VTB_SPEED) {
        message.kind = VTB_BOX_SPEED;
        message.value = orders->speed = (uint32_t)lround(VTBP_NORMAL_SPEED * order->amount);
    } else if (order->kind == VTB_RESUME) {
        message.size = orders->limit = VTBP_NO_LIMIT;
    } else {
        message.size = order->kind == VTB_STEP ? (uint64_t)order->amount : 0;
        orders->limit = vtbp_node_orders(orders->host->node)->time->moment.step + message.size;
    }
    return vtbi_order(box, &message);
}

void vtb_sim_give_orders(struct vtb_sim *sim)
{
    struct vtb_sim_orders *orders = &sim->orders;
    struct vtb_sim_host *host = orders->host;
    while (orders->given < orders->count && orders->queue[orders->given].at_ns <= sim->now &&
           host->node && vtbp_node_orders(host->node)->knows_time &&
           vtb_sim_local_ns(host) <= vtbp_node_image(host->node)->fresh_until_ns &&
           vtb_sim_open(&host->console)) {
        const struct vtb_fault *order = &orders->queue[orders->given++];
        vtbi_box *box = host->console.box;
        if (sim->settings.narrate)
            vtb_sim_narrate(sim, "%s", vtb_fault_text(sim->plant, order).text);
        orders->given_ns = sim->now;
        if ((order->kind <= VTB_RELEASE ? order_forces : order_time)(sim, box, order) < 0)
            vtb_sim_violate(host, "refuses an order: %s", vtbi_error(box));
        vtb_sim_close(&host->console);
    }
}

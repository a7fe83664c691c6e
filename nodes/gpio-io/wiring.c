#include "gpio-io/wiring.h"

#include "common/box.h"
#include "plant/memory.h"

#include <string.h>

static const char *cell_of(vtbi_point *point, const char *node)
{
    return strcmp(vtbi_describe(point)->node, node) == 0 ? vtbi_attribute(point, "gpio_line")
                                                         : NULL;
}

static bool add_channel(struct vtb_gpio_wiring *wiring, vtbi_point *point, const char *cell)
{
    const struct vtbi_description *about = vtbi_describe(point);
    struct vtb_gpio_channel channel = {
        .point = point,
        .about = *about,
        .is_output = about->type != VTBI_DI && about->type != VTBI_DV,
        .line = {.name = about->name, .cell = cell},
    };
    const char *fault = about->format == VTBI_BIT
                            ? vtb_parse_gpio_address(cell, &channel.line.address)
                            : "the point is analog, and a line is only on or off";
    if (fault) {
        vtb_say("\"%s\" has the gpio_line \"%s\": %s", about->name, cell, fault);
        return false;
    }
    for (size_t i = 0; i < wiring->count; i++)
        if (vtb_same_gpio_line(&wiring->channels[i].line.address, &channel.line.address)) {
            vtb_say("\"%s\" and \"%s\" have the same line, %s", wiring->channels[i].about.name,
                    about->name, cell);
            return false;
        }
    wiring->channels[wiring->count++] = channel;
    return true;
}

static struct vtb_gpio_channel *find_kept(const struct vtb_gpio_wiring *earlier,
                                          const vtbi_point *point, const char *cell)
{
    struct vtb_gpio_address address;
    for (size_t i = 0; i < earlier->count; i++)
        if (earlier->channels[i].point == point && !vtb_parse_gpio_address(cell, &address) &&
            vtb_same_gpio_line(&earlier->channels[i].line.address, &address))
            return &earlier->channels[i];
    return NULL;
}

static void hand_over(struct vtb_gpio_channel *channel, struct vtb_gpio_channel *old)
{
    const struct vtb_gpio_line fresh = channel->line;
    channel->line = old->line;
    channel->line.cell = fresh.cell;
    channel->line.address = fresh.address;
    channel->has_value = old->has_value && channel->is_output;
    channel->on = old->on;
    channel->is_kept = old->is_kept = true;
}

/* Those that keep their lines come first, so that no new point takes one from them. */
static bool add_channels(struct vtb_gpio_wiring *wiring, const struct vtb_gpio_wiring *earlier,
                         vtbi_box *box)
{
    const uint64_t edition = vtbi_edition(box);
    const char *node = vtb_status_of(box)->node;
    size_t count = 0, points = vtbi_point_count(box);
    bool valid = true;
    for (size_t i = 0; i < points; i++)
        if (cell_of(vtb_point_at(box, i), node))
            count++;
    *wiring = (struct vtb_gpio_wiring){edition,
                                       .channels = vtb_allocate(count, sizeof *wiring->channels)};
    for (size_t turn = 0; turn < 2 * points && wiring->count < count; turn++) {
        vtbi_point *point = vtb_point_at(box, turn % points);
        const char *cell = cell_of(point, node);
        struct vtb_gpio_channel *old = cell ? find_kept(earlier, point, cell) : NULL;
        if (!cell || (old != NULL) != (turn < points))
            continue;
        if (!add_channel(wiring, point, cell))
            valid = false;
        else if (old)
            hand_over(&wiring->channels[wiring->count - 1], old);
    }
    if (count == 0)
        vtb_say("no point of node \"%s\" has the column gpio_line", node);
    return valid && count > 0;
}

bool vtb_read_gpio_wiring(struct vtb_gpio_wiring *wiring, vtbi_box *box)
{
    return add_channels(wiring, &(struct vtb_gpio_wiring){0}, box);
}

static bool is_new_input(const struct vtb_gpio_channel *channel)
{
    return !channel->is_output && !channel->is_kept;
}

void vtb_read_gpio_wiring_again(struct vtb_gpio_wiring *wiring, struct vtb_gpio_wiring *earlier,
                                vtbi_box *box)
{
    size_t kept = 0;
    for (size_t i = 0; i < earlier->count; i++)
        earlier->channels[i].is_kept = false;
    add_channels(wiring, earlier, box);
    for (size_t i = 0; i < wiring->count; i++)
        if (!is_new_input(&wiring->channels[i]) ||
            vtb_reserve_point(box, wiring->channels[i].point))
            wiring->channels[kept++] = wiring->channels[i];
    wiring->count = kept;
}

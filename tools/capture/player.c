#include "capture/player.h"

#include "common/show.h"
#include "cycle/reload.h"
#include "plant/units.h"

#include <unistd.h>

static void enter(void *context, enum vtbp_phase phase)
{
    struct vtb_player *player = context;
    player->enter(player->context, phase);
}

static void deliver(void *context, const struct vtbp_event *event)
{
    struct vtb_player *player = context;
    if (player->deliver)
        player->deliver(player->context, event);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the host's table sets the type */
static void collect_nothing(void *context, uint8_t *outbox)
{
    (void)context, (void)outbox;
}

static void ignore_notice(void *context, const struct vtbp_notice *notice)
{
    (void)context, (void)notice;
}

/* The wall clock stays at 0, so that no sealed frame is too old to be trusted. */
static int64_t long_ago(void *context)
{
    (void)context;
    return 0;
}

bool vtb_player_open(struct vtb_player *player, const struct vtb_plan *plan,
                     const struct vtb_node *view, int64_t now)
{
    const char *key_path = plan->plant->key_path;
    bool has_key = key_path && access(key_path, R_OK) == 0;
    struct vtbp_setup setup = {
        .plan = plan, .view = view, .key = has_key ? player->key : NULL, .ignores_seals = true};
    struct vtbp_host host = {player,        NULL,    collect_nothing, enter,
                             ignore_notice, deliver, long_ago};

    if (key_path && !has_key && !player->plan)
        vtb_fail("cannot read %s, so the frames' seals go unchecked", key_path);
    if (has_key &&
        !vtb_plant_read_key(plan->plant, player->key, &(struct vtb_problems){.stream = stderr}))
        return false;
    player->plan = plan;
    player->now = now;
    player->node = vtbp_node_new(&setup, &host, now);
    return true;
}

void vtb_player_close(struct vtb_player *player)
{
    vtbp_node_free(player->node);
    player->node = NULL;
}

bool vtb_player_reload(struct vtb_player *player, const struct vtb_plan *plan)
{
    struct vtbp_change change;
    vtbp_begin_change(player->node, &change);
    bool is_live = vtbp_prepare_change(&change, plan, &(struct vtb_problems){0});
    if (is_live)
        vtbp_switch_plans(player->node, &change);
    vtbp_release_change(&change);
    player->plan = plan;
    if (!is_live)
        vtb_player_close(player);
    return is_live || vtb_player_open(player, plan, NULL, player->now);
}

static bool move_to(struct vtb_player *player, int64_t ns)
{
    player->wall_ns += (int64_t)((double)(ns - player->now) * player->speed);
    player->now = ns;
    return !player->wait || player->wait(player->context, ns);
}

int64_t vtb_longest_watchdog_ns(const struct vtb_plan *plan)
{
    int64_t longest_ns = plan->watchdog_ns;
    for (size_t i = 0; i < plan->block_count; i++)
        longest_ns = vtb_max(longest_ns, vtb_block_watchdog_ns(plan, &plan->blocks[i]));
    return longest_ns;
}

int vtb_play(struct vtb_player *player, struct vtb_capture *capture, int64_t now)
{
    /* A silence longer than this changes nothing more, so the player skips the rest of it. */
    const double silence_ns = (double)(vtb_longest_watchdog_ns(player->plan) +
                                       player->plan->takeover_ns + 60 * VTB_SECOND);
    int64_t deadline_ns = vtbp_node_advance(player->node, player->now = now), elapsed_ns = 0;
    double played_ns = 0;

    for (const struct vtb_captured *next; (next = vtb_next_captured(capture));) {
        if (next->verdict != VTBP_WELL_FORMED)
            continue;
        double gap_ns = (double)(next->elapsed_ns - elapsed_ns) / player->speed;
        played_ns += gap_ns < silence_ns ? gap_ns : silence_ns;
        elapsed_ns = next->elapsed_ns;
        int64_t due_ns = vtb_max(player->now, now + (int64_t)played_ns);
        for (; deadline_ns < due_ns; deadline_ns = vtbp_node_advance(player->node, deadline_ns))
            if (!move_to(player, deadline_ns))
                return VTB_DONE;
        if (!move_to(player, due_ns))
            return VTB_DONE;
        player->wall_ns = next->wall_ns;
        if (next->plan != player->plan && !player->change(player->context, next->plan))
            return VTB_FAILED;
        vtbp_node_receive(player->node,
                          &(struct vtbp_arrival){next->frame.bytes, next->frame.size, next->mac, 0},
                          due_ns);
        deadline_ns = vtbp_node_advance(player->node, due_ns);
    }
    uint64_t unauthentic = vtbp_node_status(player->node)->counters.unauthentic;
    return unauthentic
               ? vtb_fail("%s not sealed with the key in %s, and left out",
                          vtb_counted(unauthentic, "frame").text, player->plan->plant->key_path)
               : VTB_DONE;
}

/* Puts what happens to a node and its links into words. */
#include "daemon.h"
#include "plant/units.h"

static struct vtb_phrase mac_text(const uint8_t *mac)
{
    struct vtb_phrase phrase = {"this node"};
    if (mac)
        snprintf(phrase.text, sizeof phrase.text, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1],
                 mac[2], mac[3], mac[4], mac[5]);
    return phrase;
}

static struct vtb_phrase node_text(const struct vtbd *daemon, uint8_t id)
{
    const struct vtb_node *node = vtb_plant_node_by_id(daemon->plan->plant, id);
    struct vtb_phrase phrase;
    if (node)
        snprintf(phrase.text, sizeof phrase.text, "%s", node->name);
    else
        snprintf(phrase.text, sizeof phrase.text, "node %u", id);
    return phrase;
}

static void tell_refusal(struct vtbd *daemon, const char *sender, const struct vtb_block *block)
{
    const struct vtb_plan *plan = daemon->plan;
    vtb_log(&daemon->log,
            "refusing %s's block of %u %s on %s, from \"%s\" on: its point list differs from %s; "
            "see vtb diff and vtb reload",
            sender, block->count, block->outputs ? "outputs" : "inputs",
            node_text(daemon, block->home).text,
            plan->plant->points[plan->order[block->first]].name, plan->plant->points_path);
}

static void tell_losses(struct vtbd *daemon, const char *sender, unsigned networks)
{
    const struct vtbd_options *options = &daemon->options;
    bool on_both = options->interface_count == 2 && networks > 2;
    vtb_log(&daemon->log,
            "frames from %s are missing on %s; if missing_frames keeps growing in vtb status, "
            "check the cables, and that every port on the way has an MTU of %d",
            sender, on_both ? "both networks" : options->interfaces[networks == 2],
            VTB_LINK_MAX_PAYLOAD);
}

void vtbd_log_notice(void *context, const struct vtbp_notice *notice)
{
    struct vtbd *daemon = context;
    struct vtb_log *log = &daemon->log;
    struct vtb_phrase node = node_text(daemon, notice->id), mac = mac_text(notice->mac);

    switch (notice->news) {
    case VTBP_NODE_ONLINE:
        vtb_log(log, "%s is online", node.text);
        break;
    case VTBP_NODE_OFFLINE:
        vtb_log(log, "%s is offline", node.text);
        break;
    case VTBP_MASTER_FOUND:
        vtb_log(log, "%s is master", node.text);
        break;
    case VTBP_MASTER_LOST:
        vtb_log(log, "there is no master: %s has fallen silent", node.text);
        break;
    case VTBP_DUPLICATE_ID:
        vtb_log(log, "duplicate ID %u (%s): both %s and %s use it; stop one of them", notice->id,
                node.text, mac.text, mac_text(notice->other_mac).text);
        break;
    case VTBP_BLOCK_REFUSED:
        tell_refusal(daemon, node.text, notice->block);
        break;
    case VTBP_WRONG_KEY:
        vtb_log(log, "ignoring frames from %s: %s", mac.text,
                daemon->plan->plant->key_path ? "they are not sealed with this plant's key"
                                              : "they are sealed, and this plant has no key_file");
        break;
    case VTBP_WRONG_VERSION:
        vtb_log(log, "ignoring frames from %s: they are of another version of VTBP", mac.text);
        break;
    case VTBP_LEAD_FOLLOWS:
        vtb_log(
            log,
            "handing over to %s: a program there writes the master's outputs, and none here does",
            node.text);
        break;
    case VTBP_FRAMES_MISSING:
        tell_losses(daemon, node.text, notice->networks);
        break;
    case VTBP_BULK_SLOWED:
        vtb_log(log,
                "files delay the answers, so they are slowed to about %sbit/s; is some link slower "
                "than link_speed = %s?",
                vtb_speed_text(notice->bits_per_second).text,
                vtb_speed_text(daemon->plan->plant->bits_per_second).text);
        break;
    case VTBP_WRONG_PACE:
        vtb_log(log, "%s runs a cycle of %s, where %s has %s; give all nodes the same times",
                node.text, vtb_time_text(notice->cycle_ns).text, daemon->plan->plant->path,
                vtb_time_text(daemon->plan->plant->cycle_ns).text);
        break;
    }
}

void vtbd_log_misfit(struct vtbd *daemon, size_t network)
{
    const struct vtb_plant *plant = daemon->plan->plant;
    const char *name = daemon->options.interfaces[network];
    struct vtb_link_traits traits = vtb_link_traits(daemon->links[network]);
    if (traits.mtu && traits.mtu < VTB_LINK_MAX_PAYLOAD)
        vtb_log(&daemon->log,
                "%s has an MTU of %u, and drops long frames; run: sudo ip link set %s mtu %d", name,
                traits.mtu, name, VTB_LINK_MAX_PAYLOAD);
    if (traits.bits_per_second && traits.bits_per_second < plant->bits_per_second)
        vtb_log(&daemon->log,
                "%s runs at %s, but the plant is planned for %s; check the cable, or set "
                "link_speed = %s in %s",
                name, vtb_speed_text(traits.bits_per_second).text,
                vtb_speed_text(plant->bits_per_second).text,
                vtb_speed_text(traits.bits_per_second).text, plant->path);
}

void vtbd_log_link(struct vtbd *daemon, size_t network, enum vtb_link_state state)
{
    const char *name = daemon->options.interfaces[network];
    if (state == VTB_LINK_UP)
        vtb_log(&daemon->log, "%s is up", name);
    else if (state == VTB_LINK_NO_CARRIER)
        vtb_log(&daemon->log, "%s has no carrier; waiting for it (check the cable)", name);
    else if (state == VTB_LINK_DOWN)
        vtb_log(&daemon->log, "%s is down; waiting for it (run: sudo ip link set %s up)", name,
                name);
    else if (daemon->was_present[network])
        vtb_log(&daemon->log, "%s has been removed; waiting for it to come back", name);
    else
        vtb_log(&daemon->log, "there is no interface \"%s\"; waiting for it (see: ip link)", name);
    if (state == VTB_LINK_UP)
        vtbd_log_misfit(daemon, network);
}

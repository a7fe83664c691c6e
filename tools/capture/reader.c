#include "capture/reader.h"

#include "capture/source.h"
#include "common/show.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <inttypes.h>
#include <linux/if_ether.h>
#include <stdlib.h>

/* A mirror port, a bridge or a second network repeats a frame within this time. */
#define DUPLICATE_WINDOW_NS (100 * VTB_MS)

enum { RECENT_BUCKETS = 1 << 16, BUCKET_SIZE = 4, DEFAULT_ETHERTYPE = 0x88B5 };

struct vtb_capture {
    const struct vtb_plan *plan;
    struct vtb_packet_source source;
    enum vtb_packet_result result; /* of the last read */
    struct vtb_captured current;
    int64_t latest_ns;

    uint64_t packets, frames, other_plants, other_versions, truncated, out_of_order;
    unsigned snap_length;
    uint64_t other_links;
    int other_link_type;
    uint64_t blocks, mismatched_blocks;
    struct vtb_phrase first_mismatch_sender; /* who sent the first mismatched block */
    bool has_change, has_own_version; /* a node was changing; one has told the plan's version */
    struct recent_frame {
        uint64_t hash;
        int64_t wall_ns;
    } recent[RECENT_BUCKETS][BUCKET_SIZE];
};

/* Where a link type has its sender's address and its EtherType, and how long its header is. */
static const struct framing {
    int type;
    size_t mac_at, ethertype_at, size;
} framings[] = {{DLT_EN10MB, 6, 12, 14}, {DLT_LINUX_SLL, 6, 14, 16}, {DLT_LINUX_SLL2, 12, 0, 20}};

static const struct framing *framing_of(int link_type)
{
    for (size_t i = 0; i < sizeof framings / sizeof *framings; i++)
        if (framings[i].type == link_type)
            return &framings[i];
    return NULL;
}

/* Leaves the reader at the payload. Returns its EtherType, or 0. */
static uint16_t unwrap(struct vtb_capture *capture, int link_type, struct vtbp_reader *packet)
{
    const struct framing *framing = framing_of(link_type);
    if (!framing) {
        capture->other_links++;
        capture->other_link_type = link_type;
        return 0;
    }
    const uint8_t *head = vtbp_take(packet, framing->size);
    if (!head)
        return 0;
    uint16_t type = (uint16_t)(head[framing->ethertype_at] << 8 | head[framing->ethertype_at + 1]);
    memcpy(capture->current.mac, head + framing->mac_at, sizeof capture->current.mac);
    while (type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1) {
        vtbp_get16(packet);
        type = vtbp_get16(packet);
    }
    return type;
}

/*
 * A step back of less than a second is a frame out of order, and does not move the time. A larger
 * one means that the capturing host's clock was set.
 */
static void keep_time(struct vtb_capture *capture)
{
    struct vtb_captured *current = &capture->current;
    int64_t step_ns = capture->frames++ ? current->wall_ns - capture->latest_ns : 0;
    if (step_ns < -VTB_MS)
        capture->out_of_order++;
    if (step_ns < 0 && step_ns > -VTB_SECOND)
        return;
    capture->latest_ns = current->wall_ns;
    current->elapsed_ns = vtb_min(current->elapsed_ns + vtb_max(step_ns, 0), INT64_MAX / 4);
}

/* Each frame has its own cycle and index, so two equal frames are copies of one. */
static bool is_duplicate(struct vtb_capture *capture)
{
    const struct vtb_captured *current = &capture->current;
    uint64_t hash = 0;
    for (size_t at = 0; at < current->frame.size; at += 8) {
        uint64_t word = 0;
        memcpy(&word, current->frame.bytes + at,
               (size_t)vtb_min((int64_t)(current->frame.size - at), 8));
        hash = (hash ^ word ^ hash >> 29) * UINT64_C(0x9E3779B97F4A7C15);
    }
    struct recent_frame *bucket = capture->recent[hash >> 48];
    for (size_t i = 0; i < BUCKET_SIZE; i++)
        if (bucket[i].hash == hash &&
            imaxabs(current->wall_ns - bucket[i].wall_ns) <= DUPLICATE_WINDOW_NS)
            return true;
    memmove(bucket + 1, bucket, (BUCKET_SIZE - 1) * sizeof *bucket);
    bucket[0] = (struct recent_frame){hash, current->wall_ns};
    return false;
}

static void note_versions(struct vtb_capture *capture, const struct vtbp_frame *frame)
{
    struct vtbp_reader body;
    capture->has_change |= (frame->header.flags & VTBP_CHANGING) != 0;
    if (!vtbp_find_section(frame, VTBP_VERSIONS, &body))
        return;
    vtbp_get8(&body);
    for (struct vtbp_version told; vtbp_get_version(&body, &told);)
        capture->has_own_version |= told.version == capture->plan->version;
}

static void check_blocks(struct vtb_capture *capture, const struct vtbp_frame *frame)
{
    struct vtbp_reader sections = frame->sections;
    struct vtbp_section section;
    struct vtbp_block wire;
    note_versions(capture, frame);
    while (vtbp_next_section(&sections, &section)) {
        if (section.type != VTBP_BLOCK || !vtbp_get_block(section.body, &wire))
            continue;
        const struct vtb_block *block = vtb_plan_block(capture->plan, wire.key);
        capture->blocks++;
        if (block && block->fingerprint == wire.fingerprint)
            continue;
        if (capture->mismatched_blocks == 0)
            capture->first_mismatch_sender = vtb_sender_text(capture->plan, frame->header.source);
        capture->mismatched_blocks++;
    }
}

/* A malformed frame counts as VTBP only if it has the EtherType that we expect. */
static bool is_wanted(struct vtb_capture *capture, const struct vtb_packet *recorded)
{
    struct vtb_captured *current = &capture->current;
    const struct vtb_plan *plan = capture->plan;
    struct vtbp_reader packet = {recorded->bytes, recorded->size, false};
    uint16_t type = unwrap(capture, recorded->link_type, &packet);
    bool has_expected_type = type == (plan ? plan->plant->ethertype : DEFAULT_ETHERTYPE);
    if (type < ETH_P_802_3_MIN || type == ETH_P_IP || type == ETH_P_IPV6)
        return false;

    current->verdict = vtbp_decode(packet.next, packet.left, &current->frame);
    if (current->verdict == VTBP_WELL_FORMED) {
        bool is_other = plan && current->frame.header.plant != plan->identity;
        if (is_other)
            capture->other_plants++;
        return !is_other;
    }
    bool truncated = recorded->size < recorded->size_on_wire &&
                     (current->verdict == VTBP_MALFORMED || packet.left < VTBP_AT_KIND);
    if (has_expected_type && truncated) {
        capture->truncated++;
        capture->snap_length = recorded->size;
    }
    if (has_expected_type && current->verdict == VTBP_OTHER_VERSION)
        capture->other_versions++;
    return has_expected_type && !truncated && current->verdict == VTBP_MALFORMED;
}

const struct vtb_captured *vtb_next_captured(struct vtb_capture *capture)
{
    struct vtb_packet packet;
    while (capture->result == VTB_PACKET_READ &&
           (capture->result = vtb_next_packet(&capture->source, &packet)) == VTB_PACKET_READ) {
        capture->packets++;
        if (!is_wanted(capture, &packet))
            continue;
        bool is_well_formed = capture->current.verdict == VTBP_WELL_FORMED;
        capture->current.wall_ns = packet.seconds * VTB_SECOND + packet.microseconds * VTB_US;
        if (is_well_formed && is_duplicate(capture))
            continue;
        keep_time(capture);
        if (is_well_formed && capture->plan)
            check_blocks(capture, &capture->current.frame);
        return &capture->current;
    }
    return NULL;
}

static int tell_failure(const struct vtb_capture *capture)
{
    const char *name = capture->source.name;
    struct vtb_phrase packets = vtb_counted(capture->packets, "packet");
    if (capture->result == VTB_PACKETS_CUT_OFF)
        return vtb_fail("%s is cut off after %s; all of those were read", name, packets.text);
    if (capture->result == VTB_PACKETS_DAMAGED)
        return vtb_fail("%s is damaged after %s: %s", name, packets.text,
                        vtb_packets_damage(&capture->source));
    return VTB_DONE;
}

static int refuse_link_type(const char *name, int link_type)
{
    return vtb_fail("%s has the link type %s; capture on an Ethernet interface, or on any", name,
                    pcap_datalink_val_to_description_or_dlt(link_type));
}

static int tell_problems(const struct vtb_capture *capture)
{
    const char *name = capture->source.name;
    const struct vtb_plant *plant = capture->plan ? capture->plan->plant : NULL;
    int status = tell_failure(capture);
    if (capture->other_links && capture->other_links == capture->packets)
        return refuse_link_type(name, capture->other_link_type);
    if (capture->other_links)
        vtb_fail("%s has %s with a link type such as %s, which were left out", name,
                 vtb_counted(capture->other_links, "packet").text,
                 pcap_datalink_val_to_description_or_dlt(capture->other_link_type));
    if (capture->truncated)
        status =
            vtb_fail("%s has too short a snaplen: %s cut to %u bytes, and left out; capture "
                     "with -s 0",
                     name, vtb_counted(capture->truncated, "frame").text, capture->snap_length);
    if (capture->out_of_order)
        vtb_fail("%s has %s earlier than one before it; unless its clock was set back, sort it "
                 "with reordercap",
                 name, vtb_counted(capture->out_of_order, "frame").text);
    if (capture->other_versions)
        status = vtb_fail("%s has %s of another version of VTBP, which were left out", name,
                          vtb_counted(capture->other_versions, "frame").text);
    if (plant && capture->mismatched_blocks && capture->has_change && capture->has_own_version)
        vtb_say("%s spans a reload: its blocks of other versions than %s were left out", name,
                vtb_version_text(capture->plan->version).text);
    else if (plant && capture->mismatched_blocks)
        status = vtb_fail("%s was recorded with another point list than %s: %s of %s differ, the "
                          "first from %s, and were left out",
                          name, plant->points_path, vtb_count_text(capture->mismatched_blocks).text,
                          vtb_counted(capture->blocks, "block").text,
                          capture->first_mismatch_sender.text);
    if (plant && !capture->frames && capture->other_plants)
        return vtb_fail("%s is of another plant: none of its %s belongs to \"%s\"", name,
                        vtb_counted(capture->other_plants, "VTBP frame").text, plant->name);
    if (capture->result == VTB_PACKETS_ENDED && !capture->frames && status == VTB_DONE)
        return vtb_fail("%s has no VTBP frames among its %s", name,
                        vtb_counted(capture->packets, "packet").text);
    return status;
}

/* A pcap file has one link type, so a live capture with the wrong one is refused at once. */
static bool open_capture(struct vtb_packet_source *source, const char *path)
{
    if (!vtb_open_packets(source, path))
        return false;
    if (!source->pcap || framing_of(pcap_datalink(source->pcap)))
        return true;
    refuse_link_type(source->name, pcap_datalink(source->pcap));
    return false;
}

int vtb_with_capture(const struct vtb_call *call,
                     int (*use)(const struct vtb_call *call, struct vtb_capture *capture,
                                struct vtb_plan *plan))
{
    const char *path = vtb_option(call, "plant");
    struct vtb_plan *plan =
        path ? vtb_plan_load(path, &(struct vtb_problems){.stream = stderr}) : NULL;
    struct vtb_capture *capture = vtb_allocate(1, sizeof *capture);
    int status = VTB_FAILED;

    capture->plan = plan;
    if ((plan || !path) && open_capture(&capture->source, call->operands[0])) {
        status = use(call, capture, plan);
        if ((status == VTB_DONE || capture->packets) && tell_problems(capture) != VTB_DONE)
            status = VTB_FAILED;
    }
    vtb_close_packets(&capture->source);
    free(capture);
    vtb_plan_unload(plan);
    return status;
}

struct vtb_phrase vtb_sender_text(const struct vtb_plan *plan, uint8_t id)
{
    const struct vtb_node *node = plan ? vtb_plant_node_by_id(plan->plant, id) : NULL;
    struct vtb_phrase phrase = {"all"};
    if (node)
        snprintf(phrase.text, sizeof phrase.text, "%s", node->name);
    else if (id != VTBP_EVERYONE)
        snprintf(phrase.text, sizeof phrase.text, "%u", id);
    return phrase;
}

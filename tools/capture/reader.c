#include "capture/reader.h"

#include "capture/editions.h"
#include "capture/merge.h"
#include "common/show.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <inttypes.h>
#include <linux/if_ether.h>
#include <stdlib.h>
#include <unistd.h>

/* A mirror port, a bridge or a second network repeats a frame within this time. */
#define DUPLICATE_WINDOW_NS (100 * VTB_MS)

enum { RECENT_BUCKETS = 1 << 16, BUCKET_SIZE = 4, DEFAULT_ETHERTYPE = 0x88B5 };

struct vtb_capture {
    struct vtb_plan *plan;
    struct vtb_editions editions;
    bool follows_editions;
    char name[PATH_MAX + 64]; /* for messages */
    struct vtb_merge merge;
    struct vtb_period period;
    int64_t warm_up_ns, first_ns; /* before the period; of all packets */
    uint64_t outside;             /* packets that are not in the period */
    bool has_ended;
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

static bool has_block(const struct vtb_plan *plan, const struct vtbp_block *wire)
{
    const struct vtb_block *block = vtb_plan_block(plan, wire->key);
    return block && block->fingerprint == wire->fingerprint;
}

/* A replay that changes plans as the node did misses nothing by such a block. */
static bool is_of_a_change(const struct vtb_capture *capture, const struct vtbp_frame *frame,
                           const struct vtbp_block *wire)
{
    const struct vtb_editions *editions = &capture->editions;
    return vtb_may_change_plans(capture) &&
           (frame->header.flags & VTBP_CHANGING ||
            (editions->plan_count > 1 &&
             has_block(editions->plans[editions->plan_count - 2], wire)));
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
        capture->blocks++;
        if (has_block(capture->plan, &wire) || is_of_a_change(capture, frame, &wire))
            continue;
        if (capture->mismatched_blocks == 0)
            capture->first_mismatch_sender = vtb_sender_text(capture->plan, frame->header.source);
        capture->mismatched_blocks++;
    }
}

/* As a node does, a replay changes its plan between two cycles. */
static void follow_editions(struct vtb_capture *capture, int64_t wall_ns)
{
    if (!capture->follows_editions || capture->current.frame.header.kind != VTBP_SCAN)
        return;
    struct vtb_plan *plan = vtb_edition_at(&capture->editions, wall_ns);
    if (plan)
        capture->plan = plan;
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
        follow_editions(capture, vtb_packet_ns(recorded));
        bool is_other = plan && current->frame.header.plant != capture->plan->identity;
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
    for (const struct vtb_packet *packet;
         !capture->has_ended && (packet = vtb_take_packet(&capture->merge));) {
        int64_t wall_ns = vtb_packet_ns(packet);
        capture->has_ended =
            wall_ns - VTB_SECOND > capture->period.to_ns; /* some are out of order */
        if (wall_ns < capture->period.from_ns - capture->warm_up_ns ||
            wall_ns > capture->period.to_ns) {
            capture->outside++;
            continue;
        }
        capture->packets++;
        if (!is_wanted(capture, packet))
            continue;
        bool is_well_formed = capture->current.verdict == VTBP_WELL_FORMED;
        capture->current.wall_ns = wall_ns;
        capture->current.plan = capture->plan;
        if (is_well_formed && is_duplicate(capture))
            continue;
        keep_time(capture);
        if (is_well_formed && capture->plan)
            check_blocks(capture, &capture->current.frame);
        return &capture->current;
    }
    capture->has_ended = true;
    return NULL;
}

static int refuse_link_type(const char *name, int link_type)
{
    return vtb_fail("%s has the link type %s; capture on an Ethernet interface, or on any", name,
                    pcap_datalink_val_to_description_or_dlt(link_type));
}

static int tell_mismatch(const struct vtb_capture *capture)
{
    if (capture->has_change && capture->has_own_version && !vtb_may_change_plans(capture)) {
        vtb_say("%s spans a reload: its blocks of other versions than %s were left out",
                capture->name, vtb_version_text(capture->plan->version).text);
        return VTB_DONE;
    }
    vtb_fail("%s was recorded with another point list than %s: %s of %s differ, the "
             "first from %s, and were left out",
             capture->name, capture->plan->plant->points_path,
             vtb_count_text(capture->mismatched_blocks).text,
             vtb_counted(capture->blocks, "block").text, capture->first_mismatch_sender.text);
    if (capture->editions.count > 0 && !capture->follows_editions)
        vtb_say("its own files are in %s, and `vtb replay` takes them if it is given no --plant",
                capture->editions.recordings->folder);
    return VTB_FAILED;
}

static int tell_problems(const struct vtb_capture *capture)
{
    const char *name = capture->name;
    const struct vtb_plant *plant = capture->plan ? capture->plan->plant : NULL;
    int status = capture->merge.has_failed ? VTB_FAILED : VTB_DONE;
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
    if (plant && capture->mismatched_blocks && tell_mismatch(capture) != VTB_DONE)
        status = VTB_FAILED;
    if (capture->outside && (!capture->frames || capture->latest_ns < capture->period.from_ns))
        return vtb_fail("%s has no frames from that time; it begins at %s", name,
                        vtb_moment_text(capture->first_ns, 3).text);
    if (plant && !capture->frames && capture->other_plants)
        return vtb_fail("%s is of another plant: none of its %s belongs to \"%s\"", name,
                        vtb_counted(capture->other_plants, "VTBP frame").text, plant->name);
    if (capture->has_ended && !capture->frames && status == VTB_DONE)
        return vtb_fail("%s has no VTBP frames among its %s", name,
                        vtb_counted(capture->packets, "packet").text);
    return status;
}

static bool is_copies_folder(const char *path)
{
    char index[PATH_MAX];
    const char *ending = strrchr(path, '.');
    snprintf(index, sizeof index, "%s/index", path);
    return ending && strcmp(ending, ".plants") == 0 && access(index, F_OK) == 0;
}

/* The captures are the operands up to the first that is none. `rest` gets the others. */
static char **split_operands(const struct vtb_call *call, bool takes_patterns, size_t *count,
                             struct vtb_call *rest)
{
    char **paths = vtb_allocate(call->count, sizeof *paths);
    *rest = *call;
    for (*count = 0; rest->count > 0; rest->count--, rest->operands++) {
        if ((*count > 0 || rest->count > 1) &&
            is_copies_folder(*rest->operands)) /* as `day*` gives it */
            continue;
        if (*count > 0 && takes_patterns && !vtb_looks_like_capture(*rest->operands))
            break;
        paths[(*count)++] = *rest->operands;
    }
    return paths;
}

/* A pcap file has one link type, so a live capture with the wrong one is refused at once. */
static bool open_captures(struct vtb_capture *capture, const struct vtb_call *call, char **paths,
                          size_t count)
{
    int length = snprintf(capture->name, PATH_MAX, "%s",
                          strcmp(*paths, "-") == 0 ? "standard input" : *paths);
    if (count > 1)
        snprintf(capture->name + vtb_min(length, PATH_MAX - 1), 64, ", with %zu more,", count - 1);
    if (!vtb_open_merge(&capture->merge, paths, count))
        return false;
    int link_type = vtb_only_link_type(&capture->merge);
    if (link_type >= 0 && !framing_of(link_type))
        return !refuse_link_type(capture->name, link_type);
    bool needs_start =
        capture->follows_editions || vtb_option(call, "from") || vtb_option(call, "to");
    const struct vtb_packet *first = needs_start ? vtb_peek_packet(&capture->merge) : NULL;
    capture->first_ns = first ? vtb_packet_ns(first) : 0;
    capture->period = vtb_period_options(call, capture->first_ns);
    if (capture->follows_editions)
        capture->plan =
            vtb_edition_at(&capture->editions, vtb_max(capture->first_ns, capture->period.from_ns));
    return capture->plan || !capture->follows_editions;
}

int vtb_with_capture(const struct vtb_call *call, bool needs_plant,
                     int (*use)(const struct vtb_call *call, struct vtb_capture *capture,
                                struct vtb_plan *plan))
{
    const char *path = vtb_option(call, "plant");
    struct vtb_plan *plan =
        path ? vtb_plan_load(path, &(struct vtb_problems){.stream = stderr}) : NULL;
    struct vtb_capture *capture = vtb_allocate(1, sizeof *capture);
    struct vtb_call rest;
    size_t count;
    char **paths = split_operands(call, needs_plant, &count, &rest);
    int status = VTB_FAILED;

    capture->plan = plan;
    capture->follows_editions = needs_plant && !path;
    vtb_find_editions(&capture->editions, paths, count);
    if (capture->follows_editions && capture->editions.count == 0) {
        vtb_say("replay needs --plant, since frames do not name their points, and there is no copy "
                "of the files "
                "beside the capture; see vtb replay --help");
        status = VTB_BAD_USAGE;
    } else if ((plan || !path) && open_captures(capture, call, paths, count)) {
        status = use(&rest, capture, capture->plan);
        if ((status == VTB_DONE || capture->packets || capture->outside) &&
            tell_problems(capture) != VTB_DONE)
            status = VTB_FAILED;
    }
    vtb_close_merge(&capture->merge);
    vtb_release_editions(&capture->editions);
    free(capture);
    free(paths);
    vtb_plan_unload(plan);
    return status;
}

int64_t vtb_warm_up(struct vtb_capture *capture, int64_t ns)
{
    capture->warm_up_ns = ns;
    return capture->period.from_ns;
}

bool vtb_may_change_plans(const struct vtb_capture *capture)
{
    return capture->follows_editions && vtb_has_other_editions(&capture->editions);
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

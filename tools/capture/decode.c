/* vtb decode: a line for each frame. */
#include "capture/commands.h"
#include "capture/decode_training.h"
#include "capture/reader.h"
#include "capture/values.h"
#include "common/show.h"
#include "cycle/image.h"
#include "plant/units.h"
#include "wire/traffic.h"

#include <inttypes.h>

static void print_block(const struct vtb_plan *plan, struct vtbp_reader body, const char *kind)
{
    static const char *const validities[] = {", none valid", "", ", some valid"};
    struct vtbp_block wire;
    if (!vtbp_get_block(body, &wire)) {
        printf("; malformed %s", kind);
        return;
    }
    const struct vtb_block *block = plan ? vtb_plan_block(plan, wire.key) : NULL;
    printf("; %s %010" PRIx64, kind, wire.key);
    if (!block || block->fingerprint != wire.fingerprint ||
        !vtbp_block_has_right_size(block, &wire)) {
        printf(", %s%s%s", vtb_counted(wire.size, "byte").text, validities[wire.validity],
               plan ? ", not as in the point list" : "");
        return;
    }
    for (uint32_t i = 0; i < block->count; i++) {
        bool valid = wire.validity == VTBP_SOME_VALID
                         ? vtbp_bit(wire.contents + block->values_size, i)
                         : wire.validity == VTBP_ALL_VALID;
        vtb_print_point(&plan->plant->points[plan->order[block->first + i]],
                        valid ? vtb_block_raw(block, wire.contents, i) : 0, valid);
    }
}

static void print_events(const struct vtb_plan *plan, struct vtbp_reader body,
                         struct vtbp_reader halves)
{
    struct vtbp_event_run run;
    struct vtbp_wire_event event;
    if (vtbp_get_event_run(&body, &run))
        printf("; %s from #%" PRIu64, vtb_counted(body.left / VTBP_EVENT_SIZE, "event").text,
               run.first);
    while (plan && vtbp_get_event(&body, &event)) {
        const struct vtb_event_point *known = vtb_plan_event_point(plan, event.point_id);
        vtbp_get_upper_half(&halves, &event,
                            known && plan->plant->points[known->point].format == VTB_F64);
        if (known)
            vtb_print_point(&plan->plant->points[known->point], event.raw, event.valid);
    }
}

static void print_roster(const struct vtb_plan *plan, struct vtbp_reader body)
{
    struct vtbp_roster roster;
    if (!vtbp_get_roster(body, &roster))
        return;
    fputs("; online", stdout);
    for (uint8_t id = 1; id != VTBP_EVERYONE; id++)
        if (vtbp_bit(roster.online, id))
            printf(" %s", vtb_sender_text(plan, id).text);
}

static void print_traffic(const struct vtb_plan *plan, struct vtbp_section section)
{
    static const char *const outcomes[] = {"going on", "kept", "rejected"};
    struct vtbp_ack ack;
    struct vtbp_sending sending;
    struct vtbp_receipt receipt;
    struct vtbp_allowance allowance;
    struct vtbp_data data;

    while (section.type == VTBP_ACKS && vtbp_get_ack(&section.body, &ack))
        printf("; expects event #%u of %s", ack.next, vtb_sender_text(plan, ack.source).text);
    if (section.type == VTBP_SENDING && vtbp_get_sending(section.body, &sending))
        printf("; sending %s to %s", vtb_counted(sending.size, "byte").text,
               vtb_sender_text(plan, sending.receiver).text);
    if (section.type == VTBP_RECEIPT && vtbp_get_receipt(section.body, &receipt))
        printf("; has %s from %s, %s", vtb_counted(receipt.whole, "cell").text,
               vtb_sender_text(plan, receipt.sender).text,
               receipt.outcome <= VTBP_REJECTED ? outcomes[receipt.outcome] : "?");
    if (section.type == VTBP_ALLOWANCE && vtbp_get_allowance(section.body, &allowance))
        printf("; %s for %s", vtb_time_text(allowance.ns).text,
               allowance.purpose == VTBP_FOR_EVENTS ? "events" : "bulk");
    if (section.type == VTBP_DATA && vtbp_get_data(section.body, &data))
        printf("; %s from cell %u", vtb_counted(data.size, "byte").text, data.cell);
}

static void print_condition(unsigned condition)
{
    static const char *const names[] = {"silent writer", "orphaned outputs", "seeks a controller",
                                        "offers a controller", "pinned without a controller"};
    for (unsigned bit = 0; bit < 8; bit++) {
        if (!(condition >> bit & 1))
            continue;
        if (bit < sizeof names / sizeof *names)
            printf("; %s", names[bit]);
        else
            printf("; condition 0x%02x", 1U << bit);
    }
}

static void print_versions(const struct vtb_plan *plan, struct vtbp_reader body)
{
    unsigned flags = vtbp_get8(&body);
    const char *separator = " ";
    fputs("; versions", stdout);
    for (struct vtbp_version told; vtbp_get_version(&body, &told); separator = ", ")
        printf("%s%s %s", separator, vtb_sender_text(plan, told.id).text,
               vtb_version_text(told.version).text);
    printf("%s%s", flags & VTBP_DIFFER ? "; they differ" : "",
           flags & VTBP_ASKS ? "; asks for the others'" : "");
}

static void print_section(const struct vtb_plan *plan, struct vtbp_section section,
                          struct vtbp_reader halves)
{
    struct vtbp_position position;
    switch (section.type) {
    case VTBP_TIME:
        printf("; time %s", vtb_stamp_text((int64_t)vtbp_get(&section.body, 8)).text);
        break;
    case VTBP_PACE:
        printf("; every %s", vtb_time_text((int64_t)(vtbp_get(&section.body, 8) & INT64_MAX)).text);
        break;
    case VTBP_BLOCK:
        print_block(plan, section.body, "block");
        break;
    case VTBP_FORMER_BLOCK:
        print_block(plan, section.body, "former block");
        break;
    case VTBP_VERSIONS:
        print_versions(plan, section.body);
        break;
    case VTBP_EVENTS:
        print_events(plan, section.body, halves);
        break;
    case VTBP_HALVES: /* they are shown with their events */
        break;
    case VTBP_ROSTER:
        print_roster(plan, section.body);
        break;
    case VTBP_POSITION:
        if (vtbp_get_position(section.body, &position))
            printf("; has seen epoch %u, cycle %" PRIu64, position.epoch, position.cycle);
        break;
    case VTBP_CHALLENGE:
    case VTBP_ECHO:
        fputs(section.type == VTBP_ECHO ? "; echo" : "; challenge", stdout);
        break;
    case VTBP_HANDOVER:
    case VTBP_ASKED:
        fputs(section.type == VTBP_ASKED ? "; asks" : "; hand over to", stdout);
        while (section.body.left > 0)
            printf(" %s", vtb_sender_text(plan, vtbp_get8(&section.body)).text);
        break;
    case VTBP_CONDITION:
        print_condition(vtbp_get8(&section.body));
        break;
    case VTBP_ORDERS:
    case VTBP_FOLLOWING:
    case VTBP_ERRAND:
    case VTBP_REPLY:
        vtb_print_training(plan, section);
        break;
    default:
        if (section.type == 0 || section.type > VTBP_DATA)
            printf("; section %u", section.type);
        print_traffic(plan, section);
    }
}

static void print_frame(const struct vtb_plan *plan, const struct vtbp_frame *frame)
{
    static const char *const kinds[] = {"?",      "SCAN",  "REQUEST", "RESPONSE",
                                        "OUTPUT", "HELLO", "GRANT",   "EXTRA"};
    const struct vtbp_header *header = &frame->header;
    struct vtbp_reader sections = frame->sections;
    struct vtbp_section section;

    printf("%-8s %s > %s, epoch %u, cycle %" PRIu64,
           kinds[header->kind <= VTBP_EXTRA ? header->kind : 0],
           vtb_sender_text(plan, header->source).text,
           vtb_sender_text(plan, header->destination).text, header->epoch, header->cycle);
    if (!plan)
        printf(", plant %08x", header->plant);
    if (header->kind < VTBP_GRANT && (header->index > 0 || !(header->flags & VTBP_LAST)))
        printf(", part %u", header->index + 1);
    printf("%s%s%s%s%s", header->flags & VTBP_CLAIMING ? ", claiming" : "",
           header->flags & VTBP_AUTOMATIC ? ", automatic" : "",
           header->flags & VTBP_HARD_ONLY ? ", hard only" : "",
           header->flags & VTBP_CHANGING ? ", changing" : "",
           header->flags & VTBP_SEALED ? ", sealed" : "");
    for (struct vtbp_reader halves = {0}; vtbp_next_section(&sections, &section);
         halves = vtbp_halves_in(&section))
        print_section(plan, section, halves);
}

static int decode_all(const struct vtb_call *call, struct vtb_capture *capture,
                      struct vtb_plan *plan)
{
    (void)call;
    for (const struct vtb_captured *next; !ferror(stdout) && (next = vtb_next_captured(capture));) {
        printf("%s ", vtb_stamp_text(next->wall_ns).text);
        if (next->verdict == VTBP_WELL_FORMED)
            print_frame(plan, &next->frame);
        else
            printf("malformed, from %s", vtb_mac_text(next->mac).text);
        putchar('\n');
    }
    return VTB_DONE;
}

static int decode(const struct vtb_call *call)
{
    return vtb_with_capture(call, false, decode_all);
}

const struct vtb_command vtb_decode_command = {
    .name = "decode",
    .operands = "CAPTURE...",
    .summary = "Print a line for each VTBP frame of a capture",
    .details = "The capture is a pcap or pcapng file, or - for standard input.",
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = decode,
    .options = {{"plant", "PLANT", "show only this plant's frames, with its nodes and points"},
                VTB_FROM_OPTION,
                VTB_TO_OPTION},
};

#include "cycle/intake.h"

#include "cycle/attendance.h"

static void take_block(const struct vtbp_intake *intake, const struct vtbp_header *header,
                       struct vtbp_reader body)
{
    struct vtbp_block wire;
    if (vtbp_get_block(body, &wire))
        vtbp_take_block(intake->exchange, header, &wire);
    else
        intake->core->status->counters.malformed++;
}

static void take_events(const struct vtbp_intake *intake, const struct vtbp_header *header,
                        struct vtbp_reader body, struct vtbp_reader halves)
{
    uint32_t waiting;
    if (vtbp_take_events(intake->events, header, body, halves, &waiting))
        vtbp_note_want(intake->grants, header->source, VTBP_FOR_EVENTS, waiting > 0);
}

static bool is_block(const struct vtbp_section *section)
{
    return section->type == VTBP_BLOCK || section->type == VTBP_FORMER_BLOCK;
}

void vtbp_take_sections(const struct vtbp_intake *intake, const struct vtbp_frame *frame)
{
    const struct vtbp_core *core = intake->core;
    const struct vtbp_header *header = &frame->header;
    struct vtbp_reader sections = frame->sections, halves = {0};
    struct vtbp_section section;
    bool wanted = header->source == header->master || vtb_hears(core->setup.self, header->source);
    vtbp_note_changing(intake->exchange->versions, header);
    while (vtbp_next_section(&sections, &section)) {
        if (section.type == VTBP_ACKS)
            vtbp_take_acks(intake->events, header->source, section.body);
        else if (section.type == VTBP_DATA && header->destination == core->id)
            vtbp_take_data(intake->bulk, header->source, section.body);
        else if (section.type == VTBP_EVENTS && wanted)
            take_events(intake, header, section.body, halves);
        else if (is_block(&section) && wanted && header->kind != VTBP_EXTRA)
            take_block(intake, header, section.body);
        else if (header->kind == VTBP_RESPONSE || header->kind == VTBP_OUTPUT)
            vtbp_take_training(intake->exchange->training, header->source, &section);
        halves = vtbp_halves_in(&section);
    }
}

void vtbp_take_trailer(const struct vtbp_intake *intake, const struct vtbp_frame *frame)
{
    struct vtbp_reader body;
    struct vtbp_receipt receipt;
    if (vtbp_is_master(intake->core) && vtbp_find_section(frame, VTBP_RECEIPT, &body) &&
        vtbp_get_receipt(body, &receipt))
        vtbp_throttle_note_receipt(&intake->grants->throttle, frame->header.source,
                                   receipt.transfer, receipt.highest);
    vtbp_take_versions(intake->exchange->versions, frame);
    vtbp_take_condition(intake->core, frame);
    bool has_data = vtbp_take_transfers(intake->bulk, frame);
    vtbp_note_want(intake->grants, frame->header.source, VTBP_FOR_BULK, has_data);
}

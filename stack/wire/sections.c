#include "wire/sections.h"

void vtbp_put_number(struct vtbp_writer *sections, uint16_t type, uint64_t number)
{
    vtbp_begin_section(sections, type, VTBP_NUMBER_SIZE);
    vtbp_put(sections, VTBP_NUMBER_SIZE, number);
}

bool vtbp_find_number(const struct vtbp_frame *frame, uint16_t type, uint64_t *number)
{
    struct vtbp_reader body;
    if (!vtbp_find_section(frame, type, &body))
        return false;
    *number = vtbp_get(&body, VTBP_NUMBER_SIZE);
    return !body.failed;
}

void vtbp_put_handover(struct vtbp_writer *sections, uint8_t successor)
{
    vtbp_begin_section(sections, VTBP_HANDOVER, 1);
    vtbp_put(sections, 1, successor);
}

uint8_t vtbp_find_handover(const struct vtbp_frame *frame)
{
    struct vtbp_reader body;
    return vtbp_find_section(frame, VTBP_HANDOVER, &body) ? vtbp_get8(&body) : 0;
}

void vtbp_put_condition(struct vtbp_writer *sections, unsigned condition)
{
    if (!condition)
        return;
    vtbp_begin_section(sections, VTBP_CONDITION, 1);
    vtbp_put(sections, 1, condition);
}

uint8_t vtbp_find_condition(const struct vtbp_frame *frame)
{
    struct vtbp_reader body;
    return vtbp_find_section(frame, VTBP_CONDITION, &body) ? vtbp_get8(&body) : 0;
}

static void put_block(struct vtbp_writer *sections, uint16_t type, const struct vtbp_block *block)
{
    vtbp_begin_section(sections, type, VTBP_BLOCK_HEADER_SIZE + block->size);
    vtbp_put(sections, 5, block->key);
    vtbp_put(sections, 1, block->validity);
    vtbp_put(sections, 8, block->fingerprint);
    vtbp_put_bytes(sections, block->contents, block->size);
}

void vtbp_put_block(struct vtbp_writer *sections, const struct vtbp_block *block)
{
    put_block(sections, VTBP_BLOCK, block);
}

void vtbp_put_former_block(struct vtbp_writer *sections, const struct vtbp_block *block)
{
    put_block(sections, VTBP_FORMER_BLOCK, block);
}

bool vtbp_get_block(struct vtbp_reader body, struct vtbp_block *block)
{
    block->key = vtbp_get(&body, 5);
    block->validity = vtbp_get8(&body);
    block->fingerprint = vtbp_get(&body, 8);
    block->contents = body.next;
    block->size = body.left;
    return !body.failed && block->validity <= VTBP_SOME_VALID;
}

size_t vtbp_roster_size(uint8_t highest_id)
{
    return 1 + 3 * ((size_t)highest_id / 8 + 1);
}

void vtbp_put_roster(struct vtbp_writer *sections, const struct vtbp_roster *roster,
                     uint8_t highest_id)
{
    size_t size = (size_t)highest_id / 8 + 1;
    vtbp_begin_section(sections, VTBP_ROSTER, vtbp_roster_size(highest_id));
    vtbp_put(sections, 1, size);
    vtbp_put_bytes(sections, roster->online, size);
    vtbp_put_bytes(sections, roster->answered, size);
    vtbp_put_bytes(sections, roster->shared, size);
}

bool vtbp_get_roster(struct vtbp_reader body, struct vtbp_roster *roster)
{
    size_t size = vtbp_get8(&body);
    const uint8_t *bitmaps = vtbp_take(&body, 3 * size);
    if (!bitmaps || size > sizeof roster->online)
        return false;
    *roster = (struct vtbp_roster){0};
    memcpy(roster->online, bitmaps, size);
    memcpy(roster->answered, bitmaps + size, size);
    memcpy(roster->shared, bitmaps + 2 * size, size);
    return true;
}

static void put_spread(struct vtbp_writer *sections, const struct vtbp_spread *spread)
{
    vtbp_put(sections, 4, spread->last);
    vtbp_put(sections, 4, spread->mean);
    vtbp_put(sections, 4, spread->max);
}

static void get_spread(struct vtbp_reader *body, struct vtbp_spread *spread)
{
    spread->last = vtbp_get32(body);
    spread->mean = vtbp_get32(body);
    spread->max = vtbp_get32(body);
}

void vtbp_put_cycle_report(struct vtbp_writer *sections, const struct vtbp_cycle_report *report)
{
    vtbp_begin_section(sections, VTBP_CYCLE_REPORT, VTBP_CYCLE_REPORT_SIZE);
    vtbp_put(sections, 8, report->cycles);
    vtbp_put(sections, 8, report->incomplete);
    vtbp_put(sections, 8, report->overruns);
    put_spread(sections, &report->jitter);
    put_spread(sections, &report->exchange);
}

bool vtbp_get_cycle_report(struct vtbp_reader body, struct vtbp_cycle_report *report)
{
    report->cycles = vtbp_get(&body, 8);
    report->incomplete = vtbp_get(&body, 8);
    report->overruns = vtbp_get(&body, 8);
    get_spread(&body, &report->jitter);
    get_spread(&body, &report->exchange);
    return !body.failed;
}

void vtbp_put_node_report(struct vtbp_writer *sections, const struct vtbp_node_report *report)
{
    vtbp_begin_section(sections, VTBP_NODE_REPORT, VTBP_NODE_REPORT_SIZE);
    vtbp_put(sections, 1, report->id);
    vtbp_put(sections, 1, report->networks);
    vtbp_put(sections, 4, report->misses);
    vtbp_put(sections, 4, report->late);
    put_spread(sections, &report->response);
}

bool vtbp_get_node_report(struct vtbp_reader body, struct vtbp_node_report *report)
{
    report->id = vtbp_get8(&body);
    report->networks = vtbp_get8(&body);
    report->misses = vtbp_get32(&body);
    report->late = vtbp_get32(&body);
    get_spread(&body, &report->response);
    return !body.failed;
}

void vtbp_put_position(struct vtbp_writer *sections, const struct vtbp_position *position)
{
    vtbp_begin_section(sections, VTBP_POSITION, VTBP_POSITION_SIZE);
    vtbp_put(sections, 4, position->epoch);
    vtbp_put(sections, 1, position->master);
    vtbp_put(sections, 8, position->cycle);
}

bool vtbp_get_position(struct vtbp_reader body, struct vtbp_position *position)
{
    position->epoch = vtbp_get32(&body);
    position->master = vtbp_get8(&body);
    position->cycle = vtbp_get(&body, 8);
    return !body.failed;
}

void vtbp_put_versions(struct vtbp_writer *sections, unsigned flags, size_t count)
{
    vtbp_begin_section(sections, VTBP_VERSIONS,
                       VTBP_VERSIONS_HEADER_SIZE + count * VTBP_VERSION_SIZE);
    vtbp_put(sections, 1, flags);
}

void vtbp_put_version(struct vtbp_writer *sections, struct vtbp_version version)
{
    vtbp_put(sections, 1, version.id);
    vtbp_put(sections, 4, version.version);
    vtbp_put(sections, 4, version.former);
}

bool vtbp_get_version(struct vtbp_reader *body, struct vtbp_version *version)
{
    version->id = vtbp_get8(body);
    version->version = vtbp_get32(body);
    version->former = vtbp_get32(body);
    return !body->failed;
}

#include "cycle/message.h"

#include "cycle/addresses.h"
#include "plan/training.h"

#include <assert.h>

/* The plan budgets for the wire format without seeing it. */
#define SAME(a, b) static_assert((int)(a) == (int)(b), #a " is out of date")
SAME(VTB_FRAME_ROOM, VTBP_MAX_FRAME);
SAME(VTB_FRAME_OVERHEAD, VTBP_HEADER_SIZE);
SAME(VTB_SEAL_OVERHEAD, VTBP_SEAL_SIZE);
SAME(VTB_KEY_SIZE, VTBP_KEY_SIZE);
SAME(VTB_BLOCK_OVERHEAD, VTBP_SECTION_HEADER_SIZE + VTBP_BLOCK_HEADER_SIZE);
SAME(VTB_NUMBER_OVERHEAD, VTBP_SECTION_HEADER_SIZE + VTBP_NUMBER_SIZE);
SAME(VTB_EVENTS_OVERHEAD, VTBP_SECTION_HEADER_SIZE + VTBP_EVENTS_HEADER_SIZE);
SAME(VTB_EVENT_SIZE, VTBP_EVENT_SIZE);
SAME(VTB_HALVES_OVERHEAD, VTBP_SECTION_HEADER_SIZE);
SAME(VTB_HALF_SIZE, VTBP_HALF_SIZE);
SAME(VTB_ACK_SIZE, VTBP_ACK_SIZE);
SAME(VTB_ALLOWANCE_OVERHEAD, VTBP_SECTION_HEADER_SIZE + VTBP_ALLOWANCE_SIZE);
SAME(VTB_DATA_OVERHEAD, VTBP_SECTION_HEADER_SIZE + VTBP_DATA_HEADER_SIZE);
SAME(VTB_CELL_SIZE, VTBP_CELL_SIZE);
SAME(VTB_ORDERS_OVERHEAD, VTBP_SECTION_HEADER_SIZE + VTBP_ORDERS_HEADER_SIZE);
SAME(VTB_FORCE_SIZE, VTBP_FORCE_SIZE);
SAME(VTB_FOLLOWING_SIZE, VTBP_SECTION_HEADER_SIZE + VTBP_FOLLOWING_SIZE);
SAME(VTB_LETTER_OVERHEAD, VTBP_SECTION_HEADER_SIZE + VTBP_LETTER_HEADER_SIZE);
static_assert(VTBP_HEADER_SIZE + VTB_LETTER_OVERHEAD + VTB_LARGEST_LETTER + VTBP_SEAL_SIZE <=
                  VTBP_MAX_FRAME,
              "a letter must fit in a frame");
static_assert(VTBP_HEADER_SIZE + VTB_BLOCK_OVERHEAD + VTB_MAX_BLOCK + VTBP_SEAL_SIZE <=
                  VTBP_MAX_FRAME,
              "a block must fit in a frame");
static_assert(VTBP_HEADER_SIZE + VTB_EVENTS_OVERHEAD + VTB_HALVES_OVERHEAD +
                      VTB_WIDE_EVENTS_PER_SECTION * (VTB_EVENT_SIZE + VTB_HALF_SIZE) +
                      VTBP_SEAL_SIZE <=
                  VTBP_MAX_FRAME,
              "events must fit in one frame with their upper halves");

void vtbp_message_begin(struct vtbp_message *message, const struct vtbp_core *core,
                        enum vtbp_kind kind, uint8_t destination)
{
    bool claims = vtbp_is_master(core) && core->role != VTBP_ROLE_LEADING && kind != VTBP_HELLO;
    message->core = core;
    message->is_announcement = false;
    message->header = (struct vtbp_header){
        .destination = destination,
        .source = core->id,
        .kind = (uint8_t)kind,
        .master = core->position.master,
        .flags = (uint8_t)((claims ? VTBP_CLAIMING : 0) | (core->is_changing ? VTBP_CHANGING : 0)),
        .plant = core->plan->identity,
        .instance = core->setup.instance,
        .epoch = core->position.epoch,
        .cycle = core->position.cycle,
        .lineage = core->lineage,
    };
    message->sections = vtbp_begin_frame(message->bytes, core->setup.key);
    message->planned_left = message->sections.left;
}

size_t vtbp_message_flush(struct vtbp_message *message)
{
    const struct vtbp_core *core = message->core;
    size_t size =
        vtbp_end_frame(message->bytes, &message->sections, &message->header, core->setup.key);
    struct vtbp_route routes[VTBP_MAX_NETWORKS] = {{0}};
    if (core->addresses && !message->is_announcement)
        vtbp_find_routes(core, &message->header, routes);
    core->host.transmit(core->host.context, message->bytes, size, routes);
    message->header.index++;
    message->header.flags &= (uint8_t)~VTBP_SHARED;
    message->sections = vtbp_begin_frame(message->bytes, core->setup.key);
    return size;
}

struct vtbp_writer *vtbp_message_room(struct vtbp_message *message, size_t size)
{
    if (message->planned_left < size) {
        if (message->sections.next != message->bytes + VTBP_HEADER_SIZE) {
            message->header.flags |= VTBP_SHARED;
            vtbp_message_flush(message);
        }
        message->planned_left = message->sections.left;
    }
    message->planned_left -= size;
    return &message->sections;
}

void vtbp_message_end(struct vtbp_message *message)
{
    message->header.flags |= VTBP_LAST;
    vtbp_message_flush(message);
}

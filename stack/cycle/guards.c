#include "cycle/guards.h"

#include "plant/memory.h"

#include <stdlib.h>

/* By a point's index: its guard's, plus 1. An output that holds has no value to be safe with. */
static uint32_t *list_guards(const struct vtbp_image *image)
{
    const struct vtb_plan *plan = image->plan;
    uint32_t *guards = vtb_allocate(plan->plant->point_count, sizeof *guards);
    for (size_t b = 0; b < plan->block_count; b++) {
        const struct vtb_block *block = &plan->blocks[b];
        for (uint32_t i = 0; vtb_block_is_guarded(block, image->self) && i < block->count; i++) {
            uint32_t point = plan->order[block->first + i];
            if (!plan->plant->points[point].holds)
                guards[point] = image->blocks[b].first_guard + i + 1;
        }
    }
    return guards;
}

struct vtbp_guard_moves vtbp_find_guard_moves(const struct vtb_mapping *mapping,
                                              const struct vtb_node *self,
                                              const struct vtbp_image *to)
{
    const struct vtb_plan *from = mapping->from;
    const struct vtb_plant *plant = to->plan->plant;
    struct vtbp_guard_moves found = {.moves = vtb_allocate(to->guard_count, sizeof *found.moves)};
    uint32_t *guards = list_guards(to);
    for (uint32_t b = 0; b < from->block_count; b++) {
        const struct vtb_block *block = &from->blocks[b];
        for (uint32_t i = 0; vtb_block_is_guarded(block, self) && i < block->count; i++) {
            uint32_t point = from->order[block->first + i];
            if (mapping->points[point] != VTB_UNMAPPED)
                continue;
            const struct vtb_point *heir = vtb_plant_point(plant, from->plant->points[point].name);
            if (heir && guards[heir - plant->points])
                found.moves[found.count++] =
                    (struct vtbp_guard_move){b, i, guards[heir - plant->points] - 1};
        }
    }
    free(guards);
    return found;
}

void vtbp_move_guards(struct vtbp_guard_moves moves, const struct vtbp_image *from,
                      struct vtbp_image *to)
{
    for (size_t i = 0; i < moves.count; i++) {
        const struct vtbp_guard_move move = moves.moves[i];
        const struct vtb_block *block = &from->plan->blocks[move.block];
        const struct vtbp_block_state *state = &from->blocks[move.block];
        to->guards[move.guard] =
            vtbp_bit(from->bytes + block->offset + block->values_size, move.index)
                ? state->updated_ns
                : from->guards[state->first_guard + move.index];
    }
}

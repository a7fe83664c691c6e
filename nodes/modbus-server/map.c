#include "modbus-server/map.h"

#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>

static const char column[] = "scada_address";

/* Returns the point that is in the way, or NULL after taking the place. */
static const struct vtb_place *occupy(struct vtb_registers *registers,
                                      const struct vtb_place *place)
{
    const struct vtb_place **at = &registers->at[place->table][place->address];
    for (uint32_t i = 0; i < place->width; i++)
        if (at[i])
            return at[i];
    for (uint32_t i = 0; i < place->width; i++)
        at[i] = place;
    return NULL;
}

static bool pin(struct vtb_registers *registers, struct vtb_place *place)
{
    if (!vtb_read_place(place, column))
        return false;
    const struct vtb_place *other = occupy(registers, place);
    if (other)
        vtb_say("\"%s\" and \"%s\" overlap at %s", vtbi_describe(other->point)->name,
                vtbi_describe(place->point)->name,
                vtb_place_text(place->table, place->address).text);
    return other == NULL;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(vtbi_describe(*(vtbi_point *const *)a)->name,
                  vtbi_describe(*(vtbi_point *const *)b)->name);
}

static bool has_room_for_qualities(const struct vtb_registers *registers)
{
    for (size_t i = 0; registers->quality_offset && i < registers->selection.count; i++) {
        const struct vtb_place *place = &registers->places[i];
        uint32_t first = place->address + registers->quality_offset;
        for (uint32_t address = first; address < first + place->width; address++) {
            if (address >= VTB_MODBUS_ADDRESSES) {
                vtb_say("the quality of \"%s\" would be past the table's end; give a smaller "
                        "--quality-offset",
                        place->about.name);
                return false;
            }
            if (registers->at[place->table][address]) {
                vtb_say("the quality of \"%s\" would be at %s, where \"%s\" is; give another "
                        "--quality-offset",
                        place->about.name, vtb_place_text(place->table, address).text,
                        registers->at[place->table][address]->about.name);
                return false;
            }
        }
    }
    return true;
}

/* Each point gets the default place of its type, which it does not yet occupy. */
static bool select_points(struct vtb_registers *registers, const struct vtb_call *call,
                          vtbi_box *box)
{
    struct vtb_selection *selection = &registers->selection;
    bool valid = vtb_select_points(selection, call, box) == VTB_DONE;
    registers->box = box;
    registers->writable = vtb_option(call, "writable");
    if (vtb_option(call, "fill-gaps"))
        registers->quality_offset =
            (uint32_t)vtb_integer_option(call, "quality-offset", 1, UINT16_MAX, 10000);
    registers->places = vtb_allocate(selection->count, sizeof *registers->places);
    registers->is_written = vtb_allocate(selection->count, sizeof *registers->is_written);
    qsort(selection->points, selection->count, sizeof(vtbi_point *), by_name);
    for (size_t i = 0; i < selection->count; i++)
        registers->places[i] = vtb_default_place(call, selection->points[i]);
    return valid;
}

bool vtb_lay_out_registers(struct vtb_registers *registers, const struct vtb_call *call,
                           vtbi_box *box)
{
    const struct vtb_selection *selection = &registers->selection;
    uint32_t next[VTB_MODBUS_TABLES] = {0};
    bool valid = select_points(registers, call, box);

    for (size_t i = 0; i < selection->count; i++)
        if (vtbi_attribute(selection->points[i], column))
            valid &= pin(registers, &registers->places[i]);
    for (struct vtb_place *place = registers->places;
         valid && place < registers->places + selection->count; place++) {
        if (vtbi_attribute(place->point, column))
            continue;
        do {
            place->address = next[place->table]++;
            if (place->address + place->width > VTB_MODBUS_ADDRESSES) {
                vtb_say(
                    "a table of 65,536 has no room for \"%s\"; choose fewer points, by patterns",
                    vtbi_describe(place->point)->name);
                return false;
            }
        } while (occupy(registers, place));
    }
    return valid && has_room_for_qualities(registers);
}

static const struct vtb_place *find_place(const struct vtb_registers *registers, vtbi_point *point)
{
    const struct vtb_selection *selection = &registers->selection;
    vtbi_point **found =
        bsearch(&point, selection->points, selection->count, sizeof(vtbi_point *), by_name);
    const struct vtb_place *place = found ? &registers->places[found - selection->points] : NULL;
    return place && place->width ? place : NULL;
}

static bool is_placed(const struct vtb_registers *registers, const struct vtb_place *place)
{
    return registers->at[place->table][place->address] == place;
}

/* A place whose cell is wrong gets no width. */
static void keep_address(struct vtb_registers *registers, struct vtb_place *place,
                         const struct vtb_place *old)
{
    if (!vtbi_attribute(place->point, column))
        place->address = old ? old->address : 0;
    else if (!vtb_read_place(place, column))
        *place = (struct vtb_place){place->point, .about = place->about};
    if (!old || place->table != old->table || place->address != old->address ||
        place->width != old->width)
        return;
    occupy(registers, place);
    if (vtb_place_is_outdated(old))
        vtb_say("\"%s\" at %s has another node, type, format or range now; adjust the clients",
                place->about.name, vtb_place_text(place->table, place->address).text);
}

/* True if neither the value nor its quality would lie on another point's, or past the end. */
static bool is_free(const struct vtb_registers *registers, const struct vtb_place *place)
{
    const struct vtb_place *const *at = registers->at[place->table];
    uint32_t offset = registers->quality_offset;
    if (offset && offset < place->width)
        return false;
    for (uint32_t address = place->address; address < place->address + place->width; address++)
        if (address + offset >= VTB_MODBUS_ADDRESSES || at[address] || at[address + offset] ||
            (address >= offset && at[address - offset]))
            return false;
    return true;
}

static bool find_unused(const struct vtb_registers *registers, struct vtb_place *place,
                        uint32_t *next)
{
    for (; *next + place->width <= VTB_MODBUS_ADDRESSES; ++*next) {
        place->address = *next;
        if (!memchr(&registers->was_used[place->table][*next], true, place->width) &&
            is_free(registers, place))
            return true;
    }
    return false;
}

static void add_place(struct vtb_registers *registers, struct vtb_place *place, uint32_t *next)
{
    bool is_pinned = vtbi_attribute(place->point, column);
    if (is_pinned ? is_free(registers, place) : find_unused(registers, place, next)) {
        occupy(registers, place);
        vtb_say("\"%s\" is now at %s%s", place->about.name,
                vtb_place_text(place->table, place->address).text,
                is_pinned ? "" : ", until the server restarts; scada_address would fix it");
        return;
    }
    if (is_pinned)
        vtb_say("\"%s\" is not served: at %s, it or its quality would overlap another point or "
                "the table's end",
                place->about.name, vtb_place_text(place->table, place->address).text);
    else
        vtb_say("\"%s\" is not served: its table has no room", place->about.name);
    place->width = 0;
}

static void add_places(struct vtb_registers *registers, bool pinned)
{
    uint32_t next[VTB_MODBUS_TABLES] = {0};
    for (size_t i = 0; i < registers->selection.count; i++) {
        struct vtb_place *place = &registers->places[i];
        if (place->width && !is_placed(registers, place) &&
            (vtbi_attribute(place->point, column) != NULL) == pinned)
            add_place(registers, place, &next[place->table]);
    }
}

/* What a client has written turns bad when no client can write it any more. */
static void carry_writes(struct vtb_registers *registers, const struct vtb_registers *old)
{
    for (size_t i = 0; i < old->selection.count; i++) {
        vtbi_point *point = old->places[i].point;
        const struct vtb_place *place = old->is_written[i] ? find_place(registers, point) : NULL;
        if (place)
            registers->is_written[place - registers->places] = true;
        else if (old->is_written[i] && !vtbi_describe(point)->retain)
            vtbi_write_bad(point);
    }
    vtbi_commit(registers->box);
}

struct vtb_registers *vtb_lay_out_registers_again(struct vtb_registers *old,
                                                  const struct vtb_call *call)
{
    struct vtb_registers *registers = vtb_allocate(1, sizeof *registers);
    select_points(registers, call, old->box);
    memcpy(registers->was_used, old->was_used, sizeof old->was_used);
    for (const struct vtb_place *place = old->places; place < old->places + old->selection.count;
         place++)
        memset(&registers->was_used[place->table][place->address], true, place->width);
    for (size_t i = 0; i < registers->selection.count; i++)
        keep_address(registers, &registers->places[i], find_place(old, registers->places[i].point));
    add_places(registers, true);
    add_places(registers, false);
    carry_writes(registers, old);
    vtb_free_registers(old);
    return registers;
}

void vtb_free_registers(struct vtb_registers *registers)
{
    vtb_release_selection(&registers->selection);
    free(registers->places);
    free(registers->is_written);
    free(registers);
}

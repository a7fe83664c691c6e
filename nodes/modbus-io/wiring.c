#include "modbus-io/wiring.h"

#include "common/box.h"
#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>

static bool defines(const char *operand, const char *name)
{
    return strncmp(operand, name, strlen(name)) == 0 && operand[strlen(name)] == '=';
}

static struct vtb_device *find_device(struct vtb_wiring *wiring, const struct vtb_call *call,
                                      const char *name)
{
    struct vtb_device *device = wiring->devices;
    const char *address = name;
    for (; device; device = device->next)
        if (strcmp(device->name, name) == 0)
            return device;
    for (size_t i = 0; i < call->count; i++)
        if (defines(call->operands[i], name))
            address = call->operands[i] + strlen(name) + 1;
    device = vtb_allocate(1, sizeof *device);
    struct vtb_phrase fault;
    /* A plain word in the list is more likely a name that lacks its address than a host. */
    if (address == name && !strpbrk(name, "/.:[@") && strcmp(name, "localhost") != 0)
        vtb_say("module %s: give its address, as in %s=192.168.0.5:502@1 or "
                "%s=/dev/ttyUSB0:19200:8E1@1",
                name, name, name);
    else if (!vtb_parse_endpoint(address, &device->endpoint, &fault))
        vtb_say("module %s%s%s: %s", name, address == name ? "" : " at ",
                address == name ? "" : address, fault.text);
    else
        device->is_valid = true;
    if (device->endpoint.is_serial)
        device->real_path = realpath(device->endpoint.place, NULL);
    device->name = name;
    device->next = wiring->devices;
    return wiring->devices = device;
}

static bool add_wire(struct vtb_wiring *wiring, const struct vtb_call *call, vtbi_point *point)
{
    const struct vtbi_description *about = vtbi_describe(point);
    const char *name = vtbi_attribute(point, "modbus_device");
    if (!name != !vtbi_attribute(point, "modbus_address")) {
        vtb_say("\"%s\" needs both modbus_device and modbus_address, or neither", about->name);
        return false;
    }
    if (!name)
        return true;
    struct vtb_device *device = find_device(wiring, call, name);
    struct vtb_wire *wire = &wiring->wires[wiring->count];
    uint32_t max_count = device->endpoint.options.max_count;
    *wire = (struct vtb_wire){vtb_default_place(call, point), device, vtb_is_output(about->type),
                              VTB_NEW};
    if (device->endpoint.has_order)
        wire->place.order = device->endpoint.order;
    if (!vtb_read_place(&wire->place, "modbus_address"))
        return false;
    if (wire->is_output && !vtb_place_is_writable(&wire->place)) {
        vtb_say("\"%s\" is an output, and %s cannot be written", about->name,
                vtb_place_text(wire->place.table, wire->place.address).text);
        return false;
    }
    if (max_count && wire->place.width > max_count &&
        !(wire->is_output && device->endpoint.options.single_writes)) {
        vtb_say("\"%s\" takes %u registers, and module %s has max-count=%u", about->name,
                wire->place.width, name, max_count);
        return false;
    }
    if (device->is_valid)
        wiring->count++;
    return device->is_valid;
}

static int compare_lines(const struct vtb_device *a, const struct vtb_device *b)
{
    if (a->endpoint.is_serial != b->endpoint.is_serial)
        return b->endpoint.is_serial - a->endpoint.is_serial;
    if (a->endpoint.is_serial)
        return strcmp(a->real_path ? a->real_path : a->endpoint.place,
                      b->real_path ? b->real_path : b->endpoint.place);
    int order = strcasecmp(a->endpoint.place, b->endpoint.place);
    return order ? order : a->endpoint.number - b->endpoint.number;
}

bool vtb_share_line(const struct vtb_wire *a, const struct vtb_wire *b)
{
    return compare_lines(a->device, b->device) == 0;
}

static int64_t rank(const struct vtb_wire *wire)
{
    return (((int64_t)wire->device->endpoint.unit * 2 + wire->is_output) * VTB_MODBUS_TABLES +
            wire->place.table) *
               VTB_MODBUS_ADDRESSES +
           wire->place.address;
}

static int compare_wires(const void *left, const void *right)
{
    const struct vtb_wire *a = left, *b = right;
    int order = compare_lines(a->device, b->device);
    if (order == 0)
        order = (int)(rank(a) - rank(b));
    if (order == 0)
        order = vtb_place_mask(&a->place) - vtb_place_mask(&b->place);
    return order ? order : strcmp(a->place.about.name, b->place.about.name);
}

bool vtb_share_framing(const struct vtb_wire *a, const struct vtb_wire *b)
{
    const struct vtb_endpoint *one = &a->device->endpoint, *other = &b->device->endpoint;
    return one->number == other->number && one->parity == other->parity &&
           one->stop_bits == other->stop_bits;
}

static bool clashes(const struct vtb_wire *last, const struct vtb_wire *next)
{
    return vtb_share_line(last, next) &&
           (!vtb_share_framing(last, next) ||
            (next->is_output && last->is_output && rank(next) < rank(last) + last->place.width &&
             vtb_place_mask(&last->place) & vtb_place_mask(&next->place)));
}

static void tell_of_clash(const struct vtb_wire *last, const struct vtb_wire *next)
{
    if (last->tenure == VTB_RETIRED || next->tenure == VTB_RETIRED)
        return;
    if (!vtb_share_framing(last, next))
        vtb_say("modules %s and %s share %s, but not its speed and framing", last->device->name,
                next->device->name, last->device->endpoint.place);
    else
        vtb_say("\"%s\" and \"%s\" both write %s of module %s", last->place.about.name,
                next->place.about.name, vtb_place_text(next->place.table, next->place.address).text,
                next->device->name);
}

/* Of two that clash, one is left out. Returns false if any is. */
static bool sort_wires(struct vtb_wiring *wiring)
{
    struct vtb_wire *wires = wiring->wires;
    size_t count = wiring->count, kept = 0;
    qsort(wires, count, sizeof *wires, compare_wires);
    for (size_t i = 0; i < count;) {
        if (kept == 0 || !clashes(&wires[kept - 1], &wires[i])) {
            wires[kept++] = wires[i++];
            continue;
        }
        tell_of_clash(&wires[kept - 1], &wires[i]);
        if (wires[kept - 1].tenure < wires[i].tenure)
            kept--;
        else
            i++;
    }
    wiring->count = kept;
    return kept == count;
}

static bool add_wires(struct vtb_wiring *wiring, size_t spare, const struct vtb_call *call,
                      vtbi_box *box)
{
    const char *node = vtb_status_of(box)->node;
    bool valid = true;
    *wiring = (struct vtb_wiring){
        .wires = vtb_allocate(vtbi_point_count(box) + spare, sizeof *wiring->wires)};
    for (size_t i = 0; i < vtbi_point_count(box); i++) {
        vtbi_point *point = vtb_point_at(box, i);
        if (strcmp(vtbi_describe(point)->node, node) == 0)
            valid &= add_wire(wiring, call, point);
    }
    return valid;
}

bool vtb_read_wiring(struct vtb_wiring *wiring, const struct vtb_call *call, vtbi_box *box)
{
    bool valid = add_wires(wiring, 0, call, box);
    if (valid && wiring->count == 0) {
        vtb_say("no point of node \"%s\" has the columns modbus_device and modbus_address",
                vtb_status_of(box)->node);
        return false;
    }
    for (size_t i = 0; i < call->count; i++) {
        const struct vtb_device *device = wiring->devices;
        while (device && !defines(call->operands[i], device->name))
            device = device->next;
        if (!device) {
            vtb_say("\"%s\" is not NAME=ADDRESS for any modbus_device of this node",
                    call->operands[i]);
            valid = false;
        }
    }
    return valid && sort_wires(wiring);
}

static const struct vtb_wire *find_like(const struct vtb_wiring *wiring,
                                        const struct vtb_wire *wire)
{
    const struct vtb_wire *like =
        bsearch(wire, wiring->wires, wiring->count, sizeof *wire, compare_wires);
    return like && like->place.width == wire->place.width && vtb_share_framing(like, wire) ? like
                                                                                           : NULL;
}

static bool is_new_input(const struct vtb_wire *wire)
{
    return !wire->is_output && wire->tenure == VTB_NEW;
}

/* Only if another program writes one of them does each need a commit of its own. */
static void reserve_inputs(struct vtb_wiring *wiring, vtbi_box *box)
{
    size_t kept = 0;
    for (size_t i = 0; i < wiring->count; i++)
        if (is_new_input(&wiring->wires[i]))
            vtbi_write_bad(wiring->wires[i].place.point);
    if (vtbi_commit(box) != VTBI_HELD)
        return;
    for (size_t i = 0; i < wiring->count; i++)
        if (!is_new_input(&wiring->wires[i]) ||
            vtb_reserve_point(box, wiring->wires[i].place.point))
            wiring->wires[kept++] = wiring->wires[i];
    wiring->count = kept;
}

void vtb_read_wiring_again(struct vtb_wiring *wiring, const struct vtb_wiring *earlier,
                           const bool *owes, const struct vtb_call *call, vtbi_box *box)
{
    add_wires(wiring, earlier->count, call, box);
    for (size_t i = 0; i < wiring->count; i++) {
        const struct vtb_wire *like = find_like(earlier, &wiring->wires[i]);
        if (like && like->tenure != VTB_RETIRED)
            wiring->wires[i].tenure = VTB_KEPT;
    }
    sort_wires(wiring);
    reserve_inputs(wiring, box);
    const struct vtb_wiring listed = *wiring;
    for (size_t i = 0; i < earlier->count; i++) {
        struct vtb_wire wire = earlier->wires[i];
        if (find_like(&listed, &wire))
            continue;
        if (!wire.is_output) {
            vtbi_write_bad(wire.place.point);
        } else if (owes[i]) {
            wire.device = find_device(wiring, call, wire.device->name);
            wire.tenure = VTB_RETIRED;
            wiring->wires[wiring->count++] = wire;
        }
    }
    sort_wires(wiring);
}

void vtb_release_wiring(struct vtb_wiring *wiring)
{
    for (struct vtb_device *device = wiring->devices, *next; device; device = next) {
        next = device->next;
        free(device->real_path);
        free(device);
    }
    free(wiring->wires);
}

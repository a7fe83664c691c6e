/* A rack is one line's share of the wiring: its modules and channels, and its worker. */
#ifndef VTB_MODBUS_IO_RACK_H
#define VTB_MODBUS_IO_RACK_H

#include "modbus-io/wiring.h"
#include "modbus-io/worker.h"

struct vtb_rack {
    size_t count;
    const struct vtb_wire *wires;
    struct vtb_channel **channels; /* of each wire */
    struct vtb_module *modules;
    /* Those from before a new wiring, for as long as the line's request refers to them. */
    struct vtb_module *former_modules;
    struct vtb_channel *former_channels;
    struct vtb_worker worker;
    struct vtb_rack *next;
};

/* Returns a list of all racks, whose workers are yet to be started. A timeout of 0 is the default.
 */
struct vtb_rack *vtb_build_racks(const struct vtb_wiring *wiring, int64_t timeout_ns);

/*
 * Gives a running rack the wiring of one for the same line that has not been started, and frees
 * that. The connection stays, and so does all that is known of the modules and channels that stay.
 */
void vtb_refit_rack(struct vtb_rack *rack, struct vtb_rack *fresh);
void vtb_free_racks(struct vtb_rack *racks);

#endif

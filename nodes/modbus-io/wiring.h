/* Which of a node's points are on which module and line, as the point list's columns say. */
#ifndef VTB_MODBUS_IO_WIRING_H
#define VTB_MODBUS_IO_WIRING_H

#include "modbus-io/endpoint.h"

/* A name in the column modbus_device. Several may stand for one module. */
struct vtb_device {
    const char *name;
    bool is_valid;
    struct vtb_endpoint endpoint;
    char *real_path; /* of a serial port that is there, since links may give it several names */
    struct vtb_device *next;
};

/* In the order in which they give way, where two want the same registers. */
enum vtb_tenure {
    VTB_RETIRED, /* an output that the list no longer has here, and that is owed its safe value */
    VTB_NEW,
    VTB_KEPT /* the last wiring had the point at the same registers */
};

/* A point on a module. */
struct vtb_wire {
    struct vtb_place place;
    const struct vtb_device *device;
    bool is_output;
    enum vtb_tenure tenure;
};

struct vtb_wiring {
    size_t count;
    struct vtb_wire *wires; /* by line, unit, direction, table and address */
    struct vtb_device *devices;
};

/* Returns false after saying all that is wrong. Either way it is to be released. */
bool vtb_read_wiring(struct vtb_wiring *wiring, const struct vtb_call *call, vtbi_box *box);

/*
 * The same for a running driver, which goes on without the points that it says are wrong. It
 * reserves the new inputs, and makes bad those that it no longer has. `owes` tells whether an
 * output of the earlier wiring is to be retired, if this one lacks it.
 */
void vtb_read_wiring_again(struct vtb_wiring *wiring, const struct vtb_wiring *earlier,
                           const bool *owes, const struct vtb_call *call, vtbi_box *box);
void vtb_release_wiring(struct vtb_wiring *wiring);

/* True if they have one serial port, or one TCP connection. */
bool vtb_share_line(const struct vtb_wire *a, const struct vtb_wire *b);
bool vtb_share_framing(const struct vtb_wire *a, const struct vtb_wire *b);

#endif

/* Which point the server has at each address. */
#ifndef VTB_MODBUS_SERVER_MAP_H
#define VTB_MODBUS_SERVER_MAP_H

#include "common/box.h"
#include "modbus/place.h"

struct vtb_registers {
    vtbi_box *box;
    struct vtb_selection selection;
    bool writable;
    uint32_t quality_offset;  /* from a point's address to its quality's; 0 without --fill-gaps */
    struct vtb_place *places; /* in the order of the selection's points; width 0 if not served */
    bool *is_written;         /* for each place: a client has written it */
    const struct vtb_place *at[VTB_MODBUS_TABLES][VTB_MODBUS_ADDRESSES];
    bool was_used[VTB_MODBUS_TABLES][VTB_MODBUS_ADDRESSES]; /* in an earlier map of this server */
};

/* Returns false after saying why. Free the registers in either case. */
bool vtb_lay_out_registers(struct vtb_registers *registers, const struct vtb_call *call,
                           vtbi_box *box);

/*
 * Returns the registers for the box's new list, and frees the old. Points keep their addresses, and
 * no other is given one that has been in use. It says what it has moved, added or left out.
 */
struct vtb_registers *vtb_lay_out_registers_again(struct vtb_registers *old,
                                                  const struct vtb_call *call);
void vtb_free_registers(struct vtb_registers *registers);

#endif

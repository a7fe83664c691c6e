/* A box as a Modbus server's four tables: it answers requests, and knows nothing of sockets. */
#ifndef VTB_MODBUS_SERVER_REGISTERS_H
#define VTB_MODBUS_SERVER_REGISTERS_H

#include "modbus-server/map.h"

enum { VTB_LONGEST_PDU = 253 };

/* The request may be malformed, but not empty. Returns the size of the answer. */
size_t vtb_answer_request(struct vtb_registers *registers, const uint8_t *request, size_t size,
                          uint8_t answer[VTB_LONGEST_PDU]);

/* Makes bad what clients have written, but for points with `retain`, and commits. */
void vtb_withdraw_writes(struct vtb_registers *registers);

#endif

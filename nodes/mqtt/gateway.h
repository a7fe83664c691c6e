/* The gateway's loop, and its status on the broker. */
#ifndef VTB_MQTT_GATEWAY_H
#define VTB_MQTT_GATEWAY_H

#include "common/box.h"

/* Runs until a signal stops it. Returns the exit status. */
int vtb_run_gateway(const struct vtb_call *call, vtbi_box *box);

#endif

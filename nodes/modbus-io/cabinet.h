/* All of a driver's racks, and how they change over to a new point list while they run. */
#ifndef VTB_MODBUS_IO_CABINET_H
#define VTB_MODBUS_IO_CABINET_H

#include "modbus-io/rack.h"

struct vtb_cabinet {
    const struct vtb_call *call;
    vtbi_box *box;
    int64_t timeout_ns;
    int news_fd;
    uint64_t edition; /* of the list that the wiring was read from */
    struct vtb_wiring wiring;
    struct vtb_rack *racks;
    struct vtb_rack *ending; /* their lines have no points any more, and their workers are ending */
    int64_t retiring_until_ns; /* 0 while no output is retired */
};

/* Takes up the box's list. It waits for no module. Commit all inputs after it. */
void vtb_rewire(struct vtb_cabinet *cabinet);

/* Lets go of lines that have ended, and of retired outputs. Those must have been set by now. */
void vtb_tidy_cabinet(struct vtb_cabinet *cabinet);

/* Says how many points and lines it has. */
void vtb_tell_of_cabinet(const struct vtb_cabinet *cabinet);

/* The workers of `racks` must have been joined. */
void vtb_release_cabinet(struct vtb_cabinet *cabinet);

#endif

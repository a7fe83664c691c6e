/* Which of a node's points are on which line, as the point list's column gpio_line says. */
#ifndef VTB_GPIO_IO_WIRING_H
#define VTB_GPIO_IO_WIRING_H

#include "gpio-io/line.h"

#include <vtbi.h>

struct vtb_gpio_channel {
    vtbi_point *point;
    struct vtbi_description about; /* as it last was while the point was this channel's */
    bool is_output;
    bool is_kept;       /* it is in both of two wirings, with the same line */
    bool has_value, on; /* of an output */
    struct vtb_gpio_line line;
};

struct vtb_gpio_wiring {
    uint64_t edition; /* of the list that it was read from */
    size_t count;
    struct vtb_gpio_channel *channels; /* for the caller to free */
};

/* Returns false after saying all that is wrong. It touches no chip. */
bool vtb_read_gpio_wiring(struct vtb_gpio_wiring *wiring, vtbi_box *box);

/*
 * The same for a running driver, which goes on without the points that it says are wrong. Kept
 * channels hand their lines over, so the caller releases only the others of `earlier`.
 */
void vtb_read_gpio_wiring_again(struct vtb_gpio_wiring *wiring, struct vtb_gpio_wiring *earlier,
                                vtbi_box *box);

#endif

/* The modules on one line, their channels, and what the driver has learnt of each. */
#ifndef VTB_CLIENT_MODULE_H
#define VTB_CLIENT_MODULE_H

#include "modbus/place.h"
#include "plant/units.h"

/* How often something that keeps failing is tried. */
#define VTB_RETRY_NS VTB_SECOND

/* The silence before a request that has failed, in case it came too soon after another. */
#define VTB_PAUSE_NS (60 * VTB_MS)

enum {
    VTB_MISSES_TO_DIE = 2,     /* in a row, before a module counts as dead */
    VTB_MISSES_TO_GIVE_UP = 4, /* in a row, before the last writes to a module are given up */
    VTB_LAST_TRIES = 3         /* of each of the last writes */
};

struct vtb_module_options {
    bool single_writes, on_change;
    uint32_t max_count; /* 0 for the protocol's limit */
    int64_t gap_ns;
};

enum vtb_trouble { VTB_NO_TROUBLE, VTB_IS_REFUSED, VTB_IS_IGNORED };

/* The registers, or the bit, of one value. Output bits of one register share a channel. */
struct vtb_channel {
    struct vtb_module *module;
    const char *name; /* of its point, for the log */
    enum vtb_modbus_table table;
    uint32_t address, width;
    bool is_output;
    struct vtb_channel *readback; /* of output bits: the input that reads their register */

    uint16_t words[VTB_MOST_WORDS];
    uint16_t mask;    /* of an output: the bits of each word that have a value */
    bool is_good;     /* an input's words are its module's last answer */
    bool has_news;    /* an input has been read or has failed; the reader of `words` clears this */
    int64_t asked_ns; /* an input's words are no older than this */
    bool is_on_trial; /* it is new to a running line, and shares no request with older channels */

    /* The rest starts as zero, and is the client's own. */
    bool is_due;
    bool has_changed;    /* an output, since it was last sent */
    bool is_new;         /* the module has never confirmed an output since it changed */
    bool is_confirmed;   /* the module has the output as it was last sent */
    bool is_proven;      /* its last request was carried out */
    bool has_worked;     /* any has been */
    bool is_reported;    /* the log has told of its failure */
    bool needs_pause;    /* before its next request */
    bool starts_request; /* a longer request has been split here */
    enum vtb_trouble trouble;
    unsigned failures;   /* in a row; for a readback, since the write of its bits last failed */
    unsigned strikes;    /* misses in a row, of those between which the module answered others */
    unsigned last_tries; /* that have failed, while the line finishes */
    int64_t tried_ns;
};

struct vtb_module {
    const char *name;
    uint8_t unit;
    struct vtb_module_options options;
    struct vtb_channel *channels, *end; /* by direction (inputs first), table and address */

    /* The rest starts as zero, and is the client's own. */
    bool is_dead : 1;
    bool may_limit_count : 1; /* a request that had never worked has been split */
    bool lacks_multiple_writes[VTB_MODBUS_TABLES];
    unsigned misses;       /* in a row */
    unsigned hasty_misses; /* in a row, among the requests that closely followed another */
    unsigned given_advice; /* a bit for each kind that the log has had */
    int64_t answered_ns, missed_ns;
};

/* The modules that share a connection or a serial port. */
struct vtb_modules {
    struct vtb_channel *channels, *end; /* by module */
    __attribute__((format(printf, 1, 2))) void (*say)(const char *format, ...);
    bool has_news; /* some channel has; its reader clears this */

    /* The rest starts as zero, and is the client's own. */
    size_t turn;      /* the index of the channel from which to look for work */
    int64_t retry_ns; /* when the next request may risk a timeout */
    unsigned misses;  /* in a row, of any modules */
    bool is_finishing;
};

#endif

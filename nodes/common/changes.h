/*
 * Finds the changes of chosen points from cycle to cycle, with a deadband and a least interval.
 *
 * A change of quality or of force always counts at once. A value that has come too soon is given
 * when its interval is over, if it still differs.
 */
#ifndef VTB_COMMON_CHANGES_H
#define VTB_COMMON_CHANGES_H

#include "common/box.h"

#define VTB_DEADBAND_OPTION                                                                        \
    {                                                                                              \
        "deadband", "AMOUNT",                                                                      \
            "ignore analog changes up to this, such as 0.5, or 0.2% of the range"                  \
    }
#define VTB_INTERVAL_OPTION                                                                        \
    {                                                                                              \
        "interval", "TIME", "the least time between two values of a point"                         \
    }

struct vtb_change {
    uint32_t index;         /* in the selection */
    uint8_t quality, force; /* a vtbi_quality and a vtbi_force */
    double value;           /* NaN if it is bad */
};

struct vtb_damping {
    double deadband;
    bool is_percent;
    int64_t interval_ns;
};

struct vtb_changes {
    const struct vtb_call *call;
    vtbi_box *box;
    const char *prefix; /* of the columns PREFIX_deadband and PREFIX_interval */
    struct vtb_damping damping;
    uint64_t edition;
    bool has_forces;
    struct vtb_selection selection;
    struct vtb_followed *followed;

    /* What vtb_find_changes has found. */
    size_t count;
    struct vtb_change *found;
};

/*
 * Chooses the points by the call's operands, which are patterns, and takes --deadband and
 * --interval. Returns false after saying what is wrong. Release the changes either way.
 */
bool vtb_follow_changes(struct vtb_changes *changes, const struct vtb_call *call, vtbi_box *box,
                        const char *prefix);
void vtb_release_changes(struct vtb_changes *changes);

/*
 * Takes the newest cycle. Returns true if the box has got another list: the selection is then new,
 * and all of its points will count as changed.
 */
bool vtb_take_cycle(struct vtb_changes *changes);

/* In the cycle that was last taken. */
void vtb_find_changes(struct vtb_changes *changes, int64_t now_ns);

/* Makes every point count as changed. */
void vtb_forget_values(struct vtb_changes *changes);

#endif

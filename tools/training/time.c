/* The commands that rule simulated time. */
#include "plant/units.h"
#include "training/commands.h"

static int freeze_in(const struct vtb_call *call, vtbi_box *box)
{
    (void)call;
    return vtb_outcome_of(box, vtbi_freeze(box));
}

static int freeze(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, freeze_in);
}

const struct vtb_command vtb_freeze_command = {
    .name = "freeze",
    .operands = "",
    .summary = "Stop the plant's simulated time",
    .details = "Cycles go on, so nothing goes stale or safe. It returns when every program has\n"
               "finished its last step. Run it at the plant's instructor.",
    .run = freeze,
    .options = {VTB_NODE_OPTION},
};

static int resume_in(const struct vtb_call *call, vtbi_box *box)
{
    (void)call;
    return vtb_outcome_of(box, vtbi_resume(box));
}

static int resume(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, resume_in);
}

const struct vtb_command vtb_resume_command = {
    .name = "resume",
    .operands = "",
    .summary = "Let simulated time run again",
    .details = "Run it at the plant's instructor.",
    .run = resume,
    .options = {VTB_NODE_OPTION},
};

static uint64_t count_of(const struct vtb_call *call)
{
    int64_t count = 1;
    if (call->count > 0 && !vtb_parse_integer(call->operands[0], 0, INT32_MAX, &count))
        vtb_fail_usage(call, "\"%s\" is not a number of steps", call->operands[0]);
    return (uint64_t)count;
}

static int step_in(const struct vtb_call *call, vtbi_box *box)
{
    return vtb_outcome_of(box, vtbi_advance(box, count_of(call)));
}

static int step(const struct vtb_call *call)
{
    count_of(call);
    return vtb_with_box(call, 0, step_in);
}

const struct vtb_command vtb_step_command = {
    .name = "step",
    .operands = "[N]",
    .summary = "Let simulated time run for N steps, or for one, and freeze it",
    .details = "A step is one cycle's length. It returns when every box shows the results of the\n"
               "last. Run it at the plant's instructor.",
    .most = 1,
    .run = step,
    .options = {VTB_NODE_OPTION},
};

static double factor_of(const struct vtb_call *call)
{
    double factor;
    if (!vtb_parse_real(call->operands[0], &factor) || factor < 0.001 || factor > 1000)
        vtb_fail_usage(call, "the speed is \"%s\"; it must be a number from 0.001 to 1000",
                       call->operands[0]);
    return factor;
}

static int speed_in(const struct vtb_call *call, vtbi_box *box)
{
    return vtb_outcome_of(box, vtbi_set_speed(box, factor_of(call)));
}

static int speed(const struct vtb_call *call)
{
    factor_of(call);
    return vtb_with_box(call, 0, speed_in);
}

const struct vtb_command vtb_speed_command = {
    .name = "speed",
    .operands = "FACTOR",
    .summary = "Run simulated time faster or slower than real time",
    .details =
        "Steps keep their length, and FACTOR of them come in each cycle. Points still travel\n"
        "once in a cycle. A frozen plant stays frozen. Run it at the plant's instructor.",
    .fewest = 1,
    .most = 1,
    .run = speed,
    .options = {VTB_NODE_OPTION},
};

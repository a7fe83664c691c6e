/* Options, help and messages, for the subcommands of `vtb` and the programs of nodes/. */
#ifndef VTB_COMMON_COMMAND_H
#define VTB_COMMON_COMMAND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { VTB_DONE, VTB_FAILED, VTB_BAD_USAGE };
enum { VTB_MOST_OPTIONS = 16, VTB_ANY_NUMBER = 1 << 30 };

struct vtb_option {
    const char *name;
    const char *value; /* its placeholder; NULL for a switch */
    const char *help;
    char letter;  /* of its short form, or 0 */
    bool repeats; /* it may be given many times; a command has one such option at most */
};

struct vtb_call;

struct vtb_command {
    const char *name, *operands, *summary;
    const char *details; /* or NULL */
    size_t fewest, most; /* operands */
    int (*run)(const struct vtb_call *call);
    struct vtb_option options[VTB_MOST_OPTIONS];
};

struct vtb_call {
    const struct vtb_command *command;
    size_t count;
    char **operands;
    const char *values[VTB_MOST_OPTIONS];
    size_t repeat_count;
    const char **repeats; /* each value of the option that repeats */
    void *context;        /* for the command's own use, as through vtb_with_box */
};

#define VTB_NODE_OPTION                                                                            \
    {                                                                                              \
        "node", "NODE", "the box to use; not needed if just one runs here"                         \
    }
#define VTB_JSON_OPTION                                                                            \
    {                                                                                              \
        "json", NULL, "print JSON"                                                                 \
    }

/*
 * Parses the arguments after the command's name, and runs it. Returns the exit status. From here
 * on, jansson ends the program if memory runs out.
 */
int vtb_run_command(const struct vtb_command *command, int argc, char **argv);

/* Returns `status`, or VTB_FAILED after saying that not all of standard output was written. */
int vtb_finish_output(int status);

/* An option's value; "" for a switch that is given; NULL if it is absent. */
const char *vtb_option(const struct vtb_call *call, const char *name);

/* These exit with VTB_BAD_USAGE if the option is given and its value is not valid. */
int64_t vtb_time_option(const struct vtb_call *call, const char *name, int64_t otherwise_ns);
int64_t vtb_integer_option(const struct vtb_call *call, const char *name, int64_t lowest,
                           int64_t highest, int64_t otherwise);

/*
 * From now until the command returns, messages go through the log of log.h, which drops a line
 * rather than wait for a slow reader. A long-running program calls this once: after it has checked
 * its input, so that no error about that is dropped, and before it starts any thread.
 */
void vtb_start_logging(void);

/* Prints "vtb: " and the message on standard error. Any thread may call it. */
__attribute__((format(printf, 1, 2))) void vtb_say(const char *format, ...);

/* The same, and returns VTB_FAILED. */
__attribute__((format(printf, 1, 2))) int vtb_fail(const char *format, ...);

__attribute__((noreturn, format(printf, 2, 3))) void vtb_fail_usage(const struct vtb_call *call,
                                                                    const char *format, ...);

/* From now on SIGINT, SIGTERM, SIGQUIT and SIGHUP only make this descriptor readable. */
int vtb_stop_fd(void);

/* Replaces control characters, so that a user's text cannot steer a terminal or forge a line. */
void vtb_defuse(char *text);

#endif

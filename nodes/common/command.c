#include "common/command.h"

#include "common/log.h"
#include "common/stop_signals.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <errno.h>
#include <getopt.h>
#include <jansson.h>
#include <locale.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>

enum { FIRST_OPTION = 256 };

/* A process has one standard error, so this is global. The lock is never held across a wait. */
static struct {
    pthread_mutex_t lock;
    bool is_started;
    struct vtb_log log;
} messages = {.lock = PTHREAD_MUTEX_INITIALIZER};

void vtb_defuse(char *text)
{
    for (unsigned char *next = (unsigned char *)text; *next; next++) {
        if (next[0] == 0xC2 && next[1] >= 0x80 && next[1] < 0xA0) /* C1 controls, in UTF-8 */
            next[0] = next[1] = '?';
        if (*next < ' ' || *next == 0x7F)
            *next = *next == '\n' || *next == '\t' || *next == '\r' ? ' ' : '?';
    }
}

void vtb_start_logging(void)
{
    fflush(stdout);
    messages.is_started = vtb_log_start(&messages.log, "vtb", NULL);
    if (!messages.is_started)
        vtb_say("cannot start the log's thread, so a message may wait for its reader: %s",
                strerror(errno));
}

static void stop_logging(void)
{
    if (messages.is_started)
        vtb_log_stop(&messages.log);
    messages.is_started = false;
}

__attribute__((format(printf, 1, 0))) static void print_message(const char *format,
                                                                va_list arguments)
{
    char text[VTB_LOG_TEXT_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    vtb_defuse(text);
    if (messages.is_started) {
        pthread_mutex_lock(&messages.lock);
        vtb_log(&messages.log, "%s", text);
        pthread_mutex_unlock(&messages.lock);
    } else {
        fflush(stdout);
        fprintf(stderr, "vtb: %s\n", text);
    }
}

void vtb_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
}

int vtb_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
    return VTB_FAILED;
}

void vtb_fail_usage(const struct vtb_call *call, const char *format, ...)
{
    char text[VTB_LOG_TEXT_SIZE - 100];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    vtb_say("%s; see vtb %s --help", text, call->command->name);
    stop_logging();
    exit(VTB_BAD_USAGE);
}

static void print_help(const struct vtb_command *command)
{
    printf("usage: vtb %s%s%s%s\n\n%s.\n", command->name,
           command->options[0].name ? " [OPTION...]" : "", *command->operands ? " " : "",
           command->operands, command->summary);
    if (command->details)
        printf("\n%s\n", command->details);
    if (command->options[0].name)
        putchar('\n');
    for (const struct vtb_option *option = command->options; option->name; option++) {
        int width = option->letter ? printf("  -%c, ", option->letter) : printf("  ");
        width += printf("--%s %s", option->name, option->value ? option->value : "");
        printf("%*s%s\n", (int)vtb_max(24 - width, 1), "", option->help);
    }
}

static void fail_option(const struct vtb_call *call, const char *word)
{
    const char *names[VTB_MOST_OPTIONS + 1] = {NULL};
    for (size_t i = 0; call->command->options[i].name; i++)
        names[i] = call->command->options[i].name;
    vtb_fail_usage(call, "%s has no option %s%s", call->command->name, word,
                   vtb_suggest(word + strspn(word, "-"), names).text);
}

/* Returns as getopt does, but FIRST_OPTION and its index for either form of an option. */
static int next_option(const struct vtb_command *command, int argc, char **argv)
{
    struct option known[VTB_MOST_OPTIONS + 2] = {{"help", no_argument, NULL, 'h'}};
    char letters[2 * VTB_MOST_OPTIONS + 3] = ":h";
    for (int i = 0; command->options[i].name; i++) {
        const struct vtb_option *option = &command->options[i];
        known[i + 1] = (struct option){option->name, option->value != NULL, NULL, FIRST_OPTION + i};
        if (option->letter)
            sprintf(letters + strlen(letters), "%c%s", option->letter, option->value ? ":" : "");
    }
    int found = getopt_long(argc, argv, letters, known, NULL);
    for (int i = 0; command->options[i].name; i++)
        if (found == command->options[i].letter)
            return FIRST_OPTION + i;
    return found;
}

int vtb_finish_output(int status)
{
    if (fflush(stdout) != 0 || ferror(stdout))
        return vtb_fail("cannot write the output: %s", strerror(errno));
    return status;
}

/* Were jansson to get NULL, it would leave a part of the value out, and the rest would be valid. */
static void *allocate_for_json(size_t size)
{
    return vtb_resize(NULL, size, 1);
}

int vtb_run_command(const struct vtb_command *command, int argc, char **argv)
{
    struct vtb_call call = {.command = command};
    /* So that columns of UTF-8 text line up. Numbers are not affected. */
    setlocale(LC_CTYPE, "C.UTF-8");
    json_set_alloc_funcs(allocate_for_json, free);
    for (int option; (option = next_option(command, argc, argv)) != -1;) {
        if (option == 'h') {
            free(call.repeats);
            print_help(command);
            return vtb_finish_output(VTB_DONE);
        }
        if (option == ':')
            vtb_fail_usage(&call, "%s needs a value", argv[optind - 1]);
        if (option < FIRST_OPTION)
            fail_option(&call, optopt > 0 && optopt < FIRST_OPTION
                                   ? (char[]){'-', (char)optopt, '\0'}
                                   : argv[optind - 1]);
        if (command->options[option - FIRST_OPTION].repeats) {
            call.repeats = vtb_resize(call.repeats, call.repeat_count + 1, sizeof *call.repeats);
            call.repeats[call.repeat_count++] = optarg;
        } else if (optarg && call.values[option - FIRST_OPTION]) {
            vtb_fail_usage(&call, "%s takes only one --%s", command->name,
                           command->options[option - FIRST_OPTION].name);
        }
        call.values[option - FIRST_OPTION] = optarg ? optarg : "";
    }
    call.operands = argv + optind;
    call.count = (size_t)(argc - optind);
    if (call.count < command->fewest)
        vtb_fail_usage(&call, "%s needs %s", command->name, command->operands);
    if (call.count > command->most)
        vtb_fail_usage(&call, "%s does not expect \"%s\"", command->name,
                       call.operands[command->most]);

    int status = vtb_finish_output(command->run(&call));
    stop_logging();
    free(call.repeats);
    return status;
}

const char *vtb_option(const struct vtb_call *call, const char *name)
{
    for (size_t i = 0; call->command->options[i].name; i++)
        if (strcmp(call->command->options[i].name, name) == 0)
            return call->values[i];
    return NULL;
}

int64_t vtb_time_option(const struct vtb_call *call, const char *name, int64_t otherwise_ns)
{
    const char *text = vtb_option(call, name);
    if (text && !vtb_parse_time(text, &otherwise_ns))
        vtb_fail_usage(call, "--%s is \"%s\"; write a time with us, ms or s, such as 30s", name,
                       text);
    return otherwise_ns;
}

int64_t vtb_integer_option(const struct vtb_call *call, const char *name, int64_t lowest,
                           int64_t highest, int64_t otherwise)
{
    const char *text = vtb_option(call, name);
    if (text && !vtb_parse_integer(text, lowest, highest, &otherwise))
        vtb_fail_usage(call, "--%s is \"%s\"; it must be a whole number from %lld to %lld", name,
                       text, (long long)lowest, (long long)highest);
    return otherwise;
}

int vtb_stop_fd(void)
{
    sigset_t stops = vtb_stop_signals();
    sigaddset(&stops, SIGQUIT);
    sigprocmask(SIG_BLOCK, &stops, NULL);
    return signalfd(-1, &stops, SFD_CLOEXEC);
}

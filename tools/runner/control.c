#include "runner/control.h"

#include "runner/loop.h"
#include "runner/nodes.h"
#include "runner/programs.h"

#include <stdarg.h>
#include <string.h>

enum { MESSAGE_SIZE = 1024 };

__attribute__((format(printf, 2, 3))) static void answer(const struct vtb_run *run,
                                                         const char *format, ...)
{
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    send(run->control, text, strlen(text), MSG_DONTWAIT);
}

void vtb_greet_controller(const struct vtb_run *run)
{
    if (run->control >= 0)
        answer(run, "ok %s %s", run->plant->nodes[0].name, run->site.runtime.path);
}

static void step(struct vtb_run *run, const char *operand)
{
    int64_t count;
    if (!run->lockstep || !vtb_parse_integer(operand, 0, INT64_MAX, &count)) {
        answer(run, "error cannot run \"%s\" steps in lock-step", operand);
        return;
    }
    vtb_lockstep_allow(run->lockstep, (uint64_t)count);
    for (int64_t patience_ns = 0; vtb_turn(run, patience_ns) && run->pace != VTB_LOCKSTEP_RESTING;)
        patience_ns = VTB_SECOND;
    if (vtb_settle(run))
        answer(run, "ok");
}

static void act_on_node(struct vtb_run *run, const char *verb, const char *name,
                        bool (*act)(struct vtb_run *run, size_t index))
{
    const struct vtb_node *node = vtb_plant_node(run->plant, name);
    if (!node)
        answer(run, "error the plant has no node \"%s\"%s", name,
               vtb_plant_suggest_node(run->plant, name).text);
    else if (act(run, (size_t)(node - run->plant->nodes)) && vtb_settle(run))
        answer(run, "ok");
    else
        answer(run, "error cannot %s node \"%s\"", verb, name);
}

void vtb_serve_controller(struct vtb_run *run)
{
    char request[MESSAGE_SIZE];
    while (run->has_request && !run->is_stopping) {
        ssize_t size = recv(run->control, request, sizeof request - 1, MSG_DONTWAIT);
        run->has_request = size > 0;
        if (size <= 0)
            return;
        request[size] = '\0';
        char *operand = strchrnul(request, ' ');
        if (*operand)
            *operand++ = '\0';
        if (strcmp(request, "step") == 0)
            step(run, operand);
        else if (strcmp(request, "kill") == 0)
            act_on_node(run, request, operand, vtb_kill_node);
        else if (strcmp(request, "start") == 0)
            act_on_node(run, request, operand, vtb_restart_node);
        else
            answer(run, "error there is no request \"%s\"", request);
    }
}

#include "fmu/trial.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_S = 2 };

static bool is_compared(const struct vtb_fmu_variable *variable)
{
    return variable->causality == VTB_FMU_PARAMETER && variable->type < VTB_FMU_STRING;
}

static bool read_parameters(struct vtb_fmu_model *model, struct vtb_fmu_batch *batch)
{
    const struct vtb_fmu_description *description = model->description;
    for (size_t i = 0; i < description->variable_count; i++)
        if (is_compared(&description->variables[i]))
            vtb_add_to_fmu_batch(batch, (struct vtb_fmu_place){&description->variables[i]});
    return vtb_get_fmu_values(model, batch);
}

static bool has_kept(struct vtb_fmu_model *model, const struct vtb_fmu_variable *variable,
                     const struct vtb_fmu_batch *before, const struct vtb_fmu_batch *after)
{
    struct vtb_fmu_slot slot;
    if (!is_compared(variable) || !vtb_find_in_fmu_batch(before, variable, &slot))
        return true;
    for (size_t left = vtb_fmu_element_count(variable); left > 0; left--, slot.index++) {
        double old = vtb_fmu_value(before, slot), now = vtb_fmu_value(after, slot);
        if (old == now || (isnan(old) && isnan(now)))
            continue;
        snprintf(model->fault, sizeof model->fault,
                 "it changes its parameter \"%.80s\" from %g to %g", variable->name, old, now);
        return false;
    }
    return true;
}

/* It frees nothing, as the child ends next. A failure to save is left for the real save to tell. */
static bool survives(struct vtb_fmu_model *model)
{
    struct vtb_fmu_batch before = {0}, after = {0};
    uint8_t *bytes;
    size_t size;
    if (!read_parameters(model, &before) || !vtb_serialize_fmu_model(model, &bytes, &size))
        return true;
    if (!vtb_deserialize_fmu_model(model, bytes, size) || !read_parameters(model, &after))
        return false;
    for (size_t i = 0; i < model->description->variable_count; i++)
        if (!has_kept(model, &model->description->variables[i], &before, &after))
            return false;
    return true;
}

/* The child shares the cause, which is empty if all has gone well. */
__attribute__((noreturn)) static void try_as_child(struct vtb_fmu_model *model, char *cause)
{
    signal(SIGALRM, SIG_DFL);
    alarm(PATIENCE_S);
    snprintf(cause, sizeof model->fault, "it crashes");
    snprintf(cause, sizeof model->fault, "%s", survives(model) ? "" : model->fault);
    _exit(0);
}

/* A model that needs threads of its own has none in the child. So a hang there proves nothing. */
bool vtb_try_fmu_restore(struct vtb_fmu_model *model)
{
    char *cause =
        mmap(NULL, sizeof model->fault, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (cause == MAP_FAILED)
        return true;
    int status = 0;
    pid_t child = fork();
    if (child == 0)
        try_as_child(model, cause);
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    bool has_failed = *cause && !(WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM);
    if (has_failed)
        snprintf(model->fault, sizeof model->fault,
                 "a restore would ruin the model: in a trial, %.150s", cause);
    munmap(cause, sizeof model->fault);
    return !has_failed;
}

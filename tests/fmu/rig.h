/* FMUs made from models/probe.c, and a plant in which to run them. */
#ifndef TESTS_FMU_RIG_H
#define TESTS_FMU_RIG_H

#include "support/live.h"

#define MODELS SOURCE_FOLDER "/tests/fmu/models"
#define FMU "vtb fmu --node model model.fmu"
#define HEADER "name,type,node,source,format,safe,fmu_variable\n"

/* Runs a test once for each version of FMI, which is then VERSION. */
#define IN_BOTH(name)                                                                              \
    {#name " (FMI 2)", name, enter_scratch, leave_scratch, &(int){2}},                             \
    {                                                                                              \
#name " (FMI 3)", name, enter_scratch, leave_scratch, &(int)                               \
        {                                                                                          \
            3                                                                                      \
        }                                                                                          \
    }
#define VERSION (*(int *)*state)

/* Writes model.fmu. In its description, `old` is replaced by `replacement` unless it is NULL. */
void write_probe(int version, const char *old, const char *replacement);

/* These change model.fmu. */
void add_entry(const char *name, const char *text);
void add_link(const char *name, const char *target);
void remove_entry(const char *name);
const char *binary_of(int version);

/* The master `desk` is the instructor. Models are unpacked in a folder with an awkward name. */
struct rig {
    vtbi_box *desk;
    struct process *panel; /* a node */
};
void write_rig(const char *settings, const char *points);
struct rig start_rig(const char *settings, const char *points);
size_t count_unpacked(void);

/* Runs FMU with these further arguments, logging as "fmu", and waits until it takes steps. */
struct process *start_model(const char *arguments);
void await_stepping(size_t programs);

/* Returns once the model's node has the value. */
void give(vtbi_box *desk, const char *point, double value);

void take_steps(vtbi_box *desk, uint64_t steps);

/* Fails the test unless the point is good. */
double value_of(vtbi_box *box, const char *point);
bool is_bad(vtbi_box *box, const char *point);

#endif

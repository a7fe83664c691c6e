/* An initial condition, and its file. docs/training.md gives the format. */
#ifndef VTB_TRAINING_CONDITION_H
#define VTB_TRAINING_CONDITION_H

#include "vtbi/desk.h"

#include <jansson.h>

/* A program that offers its state: one that runs, or one of a file. */
struct vtb_member {
    char node[64], name[VTB_BOX_PROGRAM_SIZE];
    uint32_t ticket, pid; /* if it runs */
    uint8_t *state;       /* NULL if it could not be saved */
    size_t size;
};

struct vtb_cast {
    size_t count;
    struct vtb_member *members;
};

struct vtb_settings {
    size_t count;
    struct vtbi_setting *list;
};

struct vtb_condition {
    int64_t time_ns;
    struct vtb_settings held, forces;
    struct vtb_cast cast;
    bool is_left_out[256]; /* by a node's index: it was offline */
};

struct vtb_member *vtb_add_member(struct vtb_cast *cast, const char *node, const char *name);
struct vtbi_setting *vtb_add_setting(struct vtb_settings *settings);
void vtb_release_cast(struct vtb_cast *cast);
void vtb_release_condition(struct vtb_condition *condition);

/* Returns false if the stream has failed. */
bool vtb_write_condition(const struct vtb_condition *condition, vtbi_box *box, FILE *stream);

/* Returns false after saying all that is wrong with the file, or that does not fit the plant. */
bool vtb_read_condition(struct vtb_condition *condition, vtbi_box *box, const char *path);

#endif

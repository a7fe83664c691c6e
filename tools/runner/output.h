/* Children's output, passed on in whole lines with a label before each. */
#ifndef VTB_RUNNER_OUTPUT_H
#define VTB_RUNNER_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

struct vtb_output {
    int fd; /* from which it reads, if it has a `line` */
    FILE *stream;
    const char *label; /* or NULL to pass lines on as they are */
    char *line;
    size_t used;
};

/* Returns the descriptor for the child, or -1 with errno set. */
int vtb_open_output(struct vtb_output *output, FILE *stream, const char *label);

/* Reads once, without waiting. Returns true if there may be more. It closes itself at the end. */
bool vtb_pass_output(struct vtb_output *output);

/* Passes on what is waiting. */
void vtb_drain_output(struct vtb_output *output);

/* The same, with any unfinished line. */
void vtb_close_output(struct vtb_output *output);

/* It changes the text. */
void vtb_print_labelled(FILE *stream, const char *label, char *text);

#endif

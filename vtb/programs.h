/* The list of programs that a box shows. */
#ifndef VTB_BOX_PROGRAMS_H
#define VTB_BOX_PROGRAMS_H

#include "vtb/state.h"

/* Takes a name from outside, which need not end. A byte that is not plain text becomes '?'. */
void vtb_copy_name(char to[VTB_BOX_PROGRAM_SIZE], const char from[VTB_BOX_PROGRAM_SIZE]);

/* A program that has reserved nothing has only left its name in its staging area, if at all. */
const char *vtb_program_name(struct vtb_client *client);

/* For the page with this number. Its times are brought up to date twenty times a second. */
void vtb_box_list_programs(struct vtb_box *box, uint32_t page, int64_t now);

#endif

/* The roles that a foreign list's columns can have, and the titles that suggest each. */
#ifndef VTB_IMPORT_ROLES_H
#define VTB_IMPORT_ROLES_H

#include <stdbool.h>
#include <stddef.h>

enum vtb_column_role {
    VTB_ROLE_NAME,
    /* From here to VTB_ROLE_MODBUS_ADDRESS, all may tell a point's type. */
    VTB_ROLE_TYPE,
    VTB_ROLE_SIGNAL, /* a second column of types */
    VTB_ROLE_DIRECTION,
    VTB_ROLE_FORMAT,
    VTB_ROLE_TABLE,
    VTB_ROLE_ACCESS,
    VTB_ROLE_WRITABLE,
    VTB_ROLE_READ_ONLY,
    VTB_ROLE_ADDRESS,
    VTB_ROLE_MODBUS_ADDRESS,
    VTB_ROLE_MODBUS_DEVICE,
    VTB_ROLE_SCADA_ADDRESS,
    VTB_ROLE_FMU_VARIABLE,
    VTB_ROLE_NODE,
    VTB_ROLE_SOURCE,
    VTB_ROLE_UNIT,
    VTB_ROLE_MIN,
    VTB_ROLE_MAX,
    VTB_ROLE_RANGE,
    VTB_ROLE_RAW_MIN,
    VTB_ROLE_RAW_MAX,
    VTB_ROLE_RAW_RANGE,
    VTB_ROLE_FACTOR,
    VTB_ROLE_DIVISOR,
    VTB_ROLE_OFFSET,
    VTB_ROLE_NEGATE,
    VTB_ROLE_SAFE,
    VTB_ROLE_PERIOD,
    VTB_ROLE_MAX_DELAY,
    VTB_ROLE_CLASS,
    VTB_ROLE_EVENT,
    VTB_ROLE_RETAIN,
    VTB_ROLE_DESCRIPTION,
    VTB_ROLES,
};

/* As settings name them. */
const char *vtb_role_name(enum vtb_column_role role);

/* How strongly a title suggests a role. The ranks between these order a role's usual titles. */
enum { VTB_UNRELATED_TITLE = 0, VTB_RELATED_TITLE = 20, VTB_OWN_TITLE = 90 };
int vtb_title_rank(const char *title, enum vtb_column_role role);

/* For a sentence such as "Data Type", its letters and digits in lower case: "datatype". */
struct vtb_squashed {
    char text[64]; /* "" if it is too long */
};
struct vtb_squashed vtb_squash(const char *text);

/* The word's place, from 0, in a list that has a space before and after each; or -1. */
int vtb_word_place(const char *word, const char *list);

#endif

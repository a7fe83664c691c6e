/* An application that does without libvtbi, so that it can break the box's rules. */
#ifndef TESTS_SUPPORT_RAW_CLIENT_H
#define TESTS_SUPPORT_RAW_CLIENT_H

#include "layout/layout.h"
#include "layout/messages.h"

#include <stdbool.h>

enum { CATALOG, IMAGE, STAGING };

struct raw_client {
    int socket;
    struct vtb_box_message welcome;
    int areas[VTB_BOX_AREAS]; /* -1 if the node has sent none */
    const struct vtb_box_catalog *catalog;
    struct vtb_box_staging *staging;
    size_t catalog_size, staging_size;
};

/* Connects to the box in the current folder. Returns false if there is none. */
bool raw_dial(struct raw_client *client, const char *node);
bool raw_take_welcome(struct raw_client *client);
void raw_close(struct raw_client *client);

/* Returns the verdict. */
uint32_t raw_ask(const struct raw_client *client, struct vtb_box_message message);

/* Asks for every point that the node produces, and returns the verdict. */
uint32_t raw_reserve_all(const struct raw_client *client);

#endif

/* Where a plant runs when all of its nodes are on this machine, and how they are started there. */
#ifndef VTB_LAUNCH_SITE_H
#define VTB_LAUNCH_SITE_H

#include "vtb/box.h"

struct vtb_site {
    const struct vtb_plant *plant;
    struct vtb_runtime runtime;
    bool is_taken, made_runtime;
    bool told_runtime; /* by VTB_RUNTIME_DIR, so that other terminals need that too */
};

/*
 * Makes the runtime directory, and names it in VTB_RUNTIME_DIR. Returns false after saying why it
 * cannot, with `remedy` if a box there has the name of a node. Leave the site in either case.
 */
bool vtb_take_site(struct vtb_site *site, const struct vtb_plant *plant, const char *remedy);

/* Removes the files of nodes that were killed, and the directory if it was made for the plant. */
void vtb_leave_site(const struct vtb_site *site);

/* The process that serves the box: 0 if it cannot be told, and -1 if there is none. */
pid_t vtb_box_owner(const struct vtb_site *site, const char *name);
bool vtb_box_is_running(const struct vtb_site *site, const char *name);

/* Gives the nodes' indexes, in the order in which to start them. */
void vtb_order_nodes(const struct vtb_plant *plant, size_t order[VTB_MAX_NODES]);

/* Replaces this process with a node's vtbd. Returns an exit status only after saying why not. */
int vtb_execute_node(const struct vtb_plant *plant, size_t index, const char *driver,
                     const char *interface, const char *state_folder);

/* With all that is in it. It follows no link, and enters no other file system. */
void vtb_remove_folder(const char *path);

#endif

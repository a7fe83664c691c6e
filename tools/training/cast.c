#include "training/cast.h"

#include "common/command.h"

#include <stdio.h>
#include <strings.h>

bool vtb_is_reachable(const vtbi_box *box, const struct vtbi_status *status, size_t node)
{
    const struct vtbi_node_status *about = vtbi_node_status(box, node);
    return about->state == VTBI_ONLINE || strcmp(about->name, status->node) == 0;
}

const struct vtb_member *vtb_find_member(const struct vtb_cast *cast, const struct vtb_member *like)
{
    for (size_t i = 0; i < cast->count; i++)
        if (strcasecmp(cast->members[i].node, like->node) == 0 &&
            strcmp(cast->members[i].name, like->name) == 0)
            return &cast->members[i];
    return NULL;
}

struct vtb_phrase vtb_member_text(const struct vtb_member *member)
{
    struct vtb_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "program \"%s\"", member->name);
    return phrase;
}

/* A name goes into JSON, and need not be UTF-8. */
static void make_plain(char *name)
{
    for (; *name; name++)
        if (*name < ' ' || *name > '~')
            *name = '?';
}

static bool take_member(struct vtb_cast *cast, const char *node, uint32_t *last_ticket,
                        struct vtbp_reader *reply)
{
    uint32_t ticket = vtbp_get32(reply), pid = vtbp_get32(reply);
    bool offers_state = vtbp_get8(reply);
    const char *name = vtbp_get_text(reply);
    if (reply->failed || ticket <= *last_ticket) {
        vtb_fail("node \"%s\" has sent a list of programs that makes no sense", node);
        return false;
    }
    *last_ticket = ticket;
    if (!offers_state) {
        vtb_say("%s (pid %u) at node \"%s\" offers no state, so its points are not part of this",
                name, pid, node);
        return true;
    }
    struct vtb_member *member = vtb_add_member(cast, node, name);
    make_plain(member->name);
    member->ticket = ticket;
    member->pid = pid;
    const struct vtb_member *first = vtb_find_member(cast, member);
    if (first != member)
        vtb_fail("two programs at node \"%s\" (pids %u and %u) offer their state as \"%s\"", node,
                 first->pid, pid, name);
    return first == member;
}

bool vtb_list_members(struct vtb_cast *cast, vtbi_box *box, const char *node)
{
    struct vtbi_errand errand;
    for (uint32_t ticket = 0;;) {
        vtbi_begin_errand(box, &errand, VTB_LIST_PROGRAMS);
        vtbp_put(&errand.letter, 4, ticket);
        if (vtbi_run_errand(box, node, NULL, &errand) < 0) {
            vtb_fail("%s", vtbi_error(box));
            return false;
        }
        if (errand.reply.left == 0)
            return true;
        while (errand.reply.left > 0)
            if (!take_member(cast, node, &ticket, &errand.reply))
                return false;
    }
}

void vtb_begin_members_errand(const vtbi_box *box, struct vtbi_errand *errand, enum vtb_errand kind,
                              const struct vtb_member *member)
{
    vtbi_begin_errand(box, errand, kind);
    vtbp_put(&errand->letter, 4, member->ticket);
}

int vtb_run_members_errand(vtbi_box *box, struct vtbi_errand *errand,
                           const struct vtb_member *member)
{
    return vtbi_run_errand(box, member->node, vtb_member_text(member).text, errand);
}

#include "capture/editions.h"

#include "plant/memory.h"

#include <stdlib.h>

void vtb_find_editions(struct vtb_editions *editions, char *const *captures, size_t count)
{
    for (size_t i = 0; i < count && editions->count == 0; i++)
        if (vtb_copies_folder(captures[i], editions->folder))
            editions->copies = vtb_read_copies(editions->folder, &editions->count,
                                               &(struct vtb_problems){.stream = stderr});
}

void vtb_release_editions(struct vtb_editions *editions)
{
    while (editions->plan_count > 0)
        vtb_plan_unload(editions->plans[--editions->plan_count]);
    free(editions->plans);
    free(editions->copies);
}

static uint32_t version_at(struct vtb_editions *editions, int64_t wall_ns)
{
    const struct vtb_copy *found = editions->copies;
    editions->from_ns = wall_ns;
    editions->until_ns = INT64_MAX;
    for (const struct vtb_copy *copy = editions->copies; copy < editions->copies + editions->count;
         copy++) {
        if (copy->wall_ns <= wall_ns)
            found = copy;
        else if (copy->wall_ns < editions->until_ns)
            editions->until_ns = copy->wall_ns;
    }
    return found->version;
}

/* The node has already told the files' warnings, so they are read again only to show an error. */
static struct vtb_plan *load(const struct vtb_editions *editions)
{
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/%08x/plant.ini", editions->folder, editions->version);
    struct vtb_plan *plan = vtb_plan_load(path, &(struct vtb_problems){0});
    return plan ? plan : vtb_plan_load(path, &(struct vtb_problems){.stream = stderr});
}

struct vtb_plan *vtb_edition_at(struct vtb_editions *editions, int64_t wall_ns)
{
    if (editions->count == 0 || (wall_ns >= editions->from_ns && wall_ns < editions->until_ns))
        return NULL;
    uint32_t last = editions->version;
    editions->version = version_at(editions, wall_ns);
    struct vtb_plan *plan = editions->version != last ? load(editions) : NULL;
    if (plan) {
        editions->plans =
            vtb_resize(editions->plans, editions->plan_count + 1, sizeof(struct vtb_plan *));
        editions->plans[editions->plan_count++] = plan;
    }
    return plan;
}

#include "capture/editions.h"

#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>

static bool has_folder(const struct vtb_editions *editions, const char *folder)
{
    for (size_t i = 0; i < editions->count; i++)
        if (strcmp(editions->recordings[i].folder, folder) == 0)
            return true;
    return false;
}

void vtb_find_editions(struct vtb_editions *editions, char *const *captures, size_t count)
{
    struct vtb_recording found;
    for (size_t i = 0; i < count; i++) {
        if (!vtb_copies_folder(captures[i], found.folder) || has_folder(editions, found.folder))
            continue;
        found.copies =
            vtb_read_copies(found.folder, &found.count, &(struct vtb_problems){.stream = stderr});
        if (!found.copies)
            continue;
        editions->recordings = vtb_resize(editions->recordings, editions->count + 1, sizeof found);
        editions->recordings[editions->count++] = found;
    }
}

void vtb_release_editions(struct vtb_editions *editions)
{
    while (editions->plan_count > 0)
        vtb_plan_unload(editions->plans[--editions->plan_count]);
    while (editions->count > 0)
        free(editions->recordings[--editions->count].copies);
    free(editions->plans);
    free(editions->recordings);
}

/* The last that has come into use by then, or else the first. */
static const struct vtb_copy *copy_at(struct vtb_editions *editions,
                                      const struct vtb_recording *recording, int64_t wall_ns)
{
    const struct vtb_copy *found = recording->copies;
    for (const struct vtb_copy *copy = recording->copies;
         copy < recording->copies + recording->count; copy++) {
        if (copy->wall_ns <= wall_ns)
            found = copy;
        else if (copy->wall_ns < editions->until_ns)
            editions->until_ns = copy->wall_ns;
    }
    return found;
}

/* Of several recordings, the one that has begun or changed last has its way. */
static const char *choose_version(struct vtb_editions *editions, int64_t wall_ns)
{
    const char *folder = NULL;
    uint64_t least_age_ns = 0;
    editions->from_ns = wall_ns;
    editions->until_ns = INT64_MAX;
    for (size_t i = 0; i < editions->count; i++) {
        const struct vtb_copy *copy = copy_at(editions, &editions->recordings[i], wall_ns);
        uint64_t age_ns = copy->wall_ns <= wall_ns ? (uint64_t)(wall_ns - copy->wall_ns)
                                                   : INT64_MAX + (uint64_t)copy->wall_ns;
        if (folder && age_ns >= least_age_ns)
            continue;
        folder = editions->recordings[i].folder;
        least_age_ns = age_ns;
        editions->version = copy->version;
    }
    return folder;
}

bool vtb_has_other_editions(const struct vtb_editions *editions)
{
    for (const struct vtb_recording *each = editions->recordings;
         each && each < editions->recordings + editions->count; each++)
        for (size_t i = 0; i < each->count; i++)
            if (each->copies[i].version != editions->version)
                return true;
    return false;
}

/* The node has already told the files' warnings, so they are read again only to show an error. */
static struct vtb_plan *load(const char *folder, uint32_t version)
{
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/%08x/plant.ini", folder, version);
    struct vtb_plan *plan = vtb_plan_load(path, &(struct vtb_problems){0});
    return plan ? plan : vtb_plan_load(path, &(struct vtb_problems){.stream = stderr});
}

struct vtb_plan *vtb_edition_at(struct vtb_editions *editions, int64_t wall_ns)
{
    if (editions->count == 0 || (wall_ns >= editions->from_ns && wall_ns < editions->until_ns))
        return NULL;
    uint32_t last = editions->version;
    const char *folder = choose_version(editions, wall_ns);
    struct vtb_plan *plan = editions->version != last ? load(folder, editions->version) : NULL;
    if (plan) {
        editions->plans =
            vtb_resize(editions->plans, editions->plan_count + 1, sizeof(struct vtb_plan *));
        editions->plans[editions->plan_count++] = plan;
    }
    return plan;
}

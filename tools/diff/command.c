#include "diff/command.h"

#include "common/table.h"
#include "diff/effects.h"
#include "diff/report.h"
#include "plan/plan.h"
#include "plant/memory.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* The planner frees a plant that does not fit, so such a one is read again. */
static bool load(struct vtb_side *side, const char *path)
{
    struct vtb_plant *plant = vtb_plant_load(path, &(struct vtb_problems){.stream = stderr});
    if (!plant)
        return false;
    char *text = NULL;
    size_t size;
    struct vtb_problems problems = {vtb_check_memory(open_memstream(&text, &size))};
    side->plan = vtb_plan_make(plant, &problems);
    fclose(problems.stream);
    side->misfits = json_array();
    if (side->plan)
        fputs(vtb_check_memory(text), stderr);
    for (char *rest = text, *line; !side->plan && (line = strsep(&rest, "\n")) && *line;)
        json_array_append_new(side->misfits, vtb_json_text(line));
    free(text);
    side->plant = side->plan ? side->plan->plant : vtb_plant_load(path, &(struct vtb_problems){0});
    return side->plant;
}

static void unload(struct vtb_side *side)
{
    if (side->plan)
        vtb_plan_unload((struct vtb_plan *)side->plan);
    else
        vtb_plant_free((struct vtb_plant *)side->plant);
    json_decref(side->misfits);
}

static enum vtb_keys compare_keys(const struct vtb_plant *before, const struct vtb_plant *after)
{
    uint8_t keys[2][VTB_KEY_SIZE];
    struct vtb_problems unsaid = {0};
    enum vtb_keys result = VTB_UNREAD_KEYS;
    if (!before->key_path || !after->key_path)
        return VTB_NO_KEYS;
    if (vtb_plant_read_key(before, keys[0], &unsaid) && vtb_plant_read_key(after, keys[1], &unsaid))
        result = memcmp(keys[0], keys[1], VTB_KEY_SIZE) == 0 ? VTB_SAME_KEYS : VTB_OTHER_KEYS;
    sodium_memzero(keys, sizeof keys);
    return result;
}

static bool is_one_file(const char *left, const char *right)
{
    struct stat a, b;
    return stat(left, &a) == 0 && stat(right, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static void compare(const struct vtb_call *call, struct vtb_comparison *comparison)
{
    const struct vtb_plant *before = comparison->before.plant, *after = comparison->after.plant;
    comparison->keys = compare_keys(before, after);
    vtb_compare(comparison);
    vtb_find_effects(comparison);
    if (comparison->is_same && is_one_file(before->points_path, after->points_path))
        vtb_say("both plant files name the list %s; to compare two lists, keep each in a folder "
                "with its plant file",
                after->points_path);
    if (vtb_option(call, "json"))
        vtb_print_comparison_json(comparison);
    else
        vtb_print_comparison(comparison, vtb_option(call, "all"));
    vtb_release_comparison(comparison);
}

static int diff(const struct vtb_call *call)
{
    struct vtb_comparison *comparison = vtb_allocate(1, sizeof *comparison);
    bool has_old = load(&comparison->before, call->operands[0]);
    bool has_new = load(&comparison->after, call->operands[1]);
    if (has_old && has_new)
        compare(call, comparison);
    unload(&comparison->before);
    unload(&comparison->after);
    free(comparison);
    return has_old && has_new ? VTB_DONE : VTB_FAILED;
}

const struct vtb_command vtb_diff_command = {
    .name = "diff",
    .operands = "OLD NEW",
    .summary = "Say what a change of a plant's files does to the running plant",
    .details =
        "OLD and NEW are plant files. Lists what is added, dropped and changed, whether the new\n"
        "plan fits, whether `vtb reload` can make the change, and which nodes need it.\n"
        "The exit status is 0 whatever it finds, and 1 if a file cannot be read.",
    .fewest = 2,
    .most = 2,
    .run = diff,
    .options = {{"all", NULL, "print long lists in full"}, VTB_JSON_OPTION},
};

#include "cycle/census.h"

/* What the other nodes need of one that moves on. Each is such a node, or NULL. */
struct needs {
    const struct vtb_node *runs_version, *runs_former;
    const struct vtb_node *needs_version, *needs_former; /* it would have nothing else in common */
    const struct vtb_node *has_only_former;              /* of the two */
};

static bool serves(const struct vtbp_census *census, uint8_t id, uint32_t version)
{
    return version && (census->versions[id] == version || census->formers[id] == version);
}

static struct needs find_needs(const struct vtbp_census *census, uint8_t mover, uint32_t version,
                               uint32_t former)
{
    struct needs needs = {0};
    for (size_t i = census->plant->node_count; i-- > 0;) {
        const struct vtb_node *node = &census->plant->nodes[i];
        uint32_t runs = census->versions[node->id];
        bool has_version = serves(census, node->id, version),
             has_former = serves(census, node->id, former);
        if (node->id == mover || !runs)
            continue;
        if (has_former && !has_version)
            needs.has_only_former = node;
        if (runs == version)
            needs.runs_version = node;
        if (runs == former && former != census->next)
            needs.runs_former = node;
        if (has_version != has_former && !serves(census, node->id, census->next))
            *(has_version ? &needs.needs_version : &needs.needs_former) = node;
    }
    return needs;
}

static bool makes_a_third(const struct needs *needs)
{
    return needs->runs_version && needs->runs_former;
}

static bool cuts_a_node_off(const struct needs *needs)
{
    return needs->needs_version && needs->needs_former;
}

static const struct vtb_node *find_free_node(const struct vtbp_census *census)
{
    const struct vtb_plant *plant = census->plant;
    for (const struct vtb_node *node = plant->nodes; node < plant->nodes + plant->node_count;
         node++) {
        uint32_t version = census->versions[node->id];
        struct needs needs = find_needs(census, node->id, version, census->formers[node->id]);
        if (node->id != census->self && version && version != census->next &&
            !makes_a_third(&needs) && !cuts_a_node_off(&needs))
            return node;
    }
    return NULL;
}

bool vtbp_choose_former(const struct vtbp_census *census, uint32_t version, uint32_t former,
                        bool *keeps_former, const char *path, struct vtb_problems *problems)
{
    const struct needs needs = find_needs(census, census->self, version, former);
    /* If no node is free to go first, one must go all the same, or none ever could. */
    const struct vtb_node *first =
        makes_a_third(&needs) || cuts_a_node_off(&needs) ? find_free_node(census) : NULL;
    if (first && makes_a_third(&needs))
        vtb_error(
            problems, path, 0,
            "this would be a third version: node \"%s\" still runs %08x, and \"%s\" runs %08x; "
            "first reload the nodes that run %08x",
            needs.runs_former->name, former, needs.runs_version->name, version, former);
    else if (first)
        vtb_error(problems, path, 0,
                  "this would leave it no version in common with node \"%s\" or \"%s\"; first "
                  "reload node \"%s\"",
                  needs.needs_former->name, needs.needs_version->name, first->name);
    /* If either would do, it keeps the older while that is in use, so that all have the same one.
     */
    *keeps_former = former != census->next &&
                    (needs.needs_former || (needs.has_only_former && !needs.needs_version));
    return !first;
}

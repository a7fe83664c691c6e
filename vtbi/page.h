/* Reads the image's pages, which the node may be writing. */
#ifndef VTB_PAGE_H
#define VTB_PAGE_H

#include "internal.h"
#include "layout/quality.h"

static inline const struct vtb_box_state *state_of(const struct vtb_box_page *page,
                                                   const vtbi_point *point)
{
    return (const void *)((const char *)page + point->access.state_at);
}

static inline enum vtbi_force force_in(const struct vtb_box_page *page, const vtbi_point *point)
{
    const uint8_t *marks = (const uint8_t *)page + point->access.mark_at;
    return point->access.mark_at ? *marks >> vtb_box_mark_shift(point->index) & 3 : VTBI_UNFORCED;
}

/*
 * The instructor stands behind a forced value, as well as the point's producer. For an output only
 * the producer's valid values count, and the guard has the time of the last.
 */
static inline void allow_for_force(struct vtb_box_facts *facts, const struct vtb_box_page *page)
{
    int64_t fed_ns = facts->guard_ns ? page->forced_outputs_fed_ns : page->forces_fed_ns;
    facts->missed = false;
    if (facts->guard_ns && facts->valid)
        facts->updated_ns = *facts->guard_ns;
    if (fed_ns > facts->updated_ns)
        facts->updated_ns = fed_ns;
}

/* A point that holds its last value has no safe one until it has had one. */
static inline struct vtb_box_facts facts_of(const struct vtb_box_page *page,
                                            const vtbi_point *point)
{
    const struct access *access = &point->access;
    const struct vtb_box_state *state = state_of(page, point);
    const uint8_t *bytes = (const uint8_t *)page;
    struct vtb_box_facts facts = {
        .valid = bytes[access->valid_at] & access->valid_bit,
        .missed = page->cycle - state->cycle >= access->period_cycles,
        .guard_ns = access->guard_at ? (const void *)(bytes + access->guard_at) : NULL,
        .unfed_since_ns = point->description.holds ? VTB_BOX_NEVER : point->unfed_since_ns,
        .updated_ns = state->updated_ns,
        .fresh_until_ns = vtbi_fresh_until_ns(page),
        .watchdog_ns = access->watchdog_ns,
    };
    if (__builtin_expect(force_in(page, point) != VTBI_UNFORCED, false))
        allow_for_force(&facts, page);
    return facts;
}

/* The node writes only the other page, so even if it has died in the act, a retry succeeds. */
static inline uint64_t begin_reading(const struct vtb_box_page *page)
{
    return atomic_load_explicit(&page->sequence, memory_order_acquire) & ~UINT64_C(1);
}

static inline bool was_undisturbed(const struct vtb_box_page *page, uint64_t sequence)
{
    atomic_thread_fence(memory_order_acquire);
    return atomic_load_explicit(&page->sequence, memory_order_relaxed) == sequence;
}

/* Copies the newest page's header, and its bytes from `from` to `end`, to the same places. */
void vtbi_copy_page(const vtbi_box *box, void *to, size_t from, size_t end);

/* All zeroes, for a node of release 0.1.0. */
struct vtb_box_time vtbi_read_time(const vtbi_box *box);

/* Before a new connection, so that the outputs' watchdogs run on. */
void vtbi_remember_guards(vtbi_box *box);

#endif

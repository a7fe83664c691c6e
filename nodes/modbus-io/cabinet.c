#include "modbus-io/cabinet.h"

#include "common/show.h"
#include "layout/runtime.h"
#include "plant/memory.h"

#include <stdlib.h>

/* How long a module is given to confirm the safe value of a retired output. */
#define RETIRING_NS (10 * VTB_SECOND)

/* A module is owed a safe value only where it has taken some value. */
static void find_debts(const struct vtb_cabinet *cabinet, bool *owes)
{
    for (struct vtb_rack *rack = cabinet->racks; rack; rack = rack->next) {
        pthread_mutex_lock(&rack->worker.lock);
        for (size_t i = 0; i < rack->count; i++)
            owes[&rack->wires[i] - cabinet->wiring.wires] =
                !rack->wires[i].place.about.holds && rack->channels[i]->has_worked;
        pthread_mutex_unlock(&rack->worker.lock);
    }
}

static struct vtb_rack *take_rack(struct vtb_rack **racks, const struct vtb_wire *wire)
{
    for (; *racks; racks = &(*racks)->next) {
        struct vtb_rack *rack = *racks;
        if (vtb_share_line(rack->wires, wire) && vtb_share_framing(rack->wires, wire)) {
            *racks = rack->next;
            return rack;
        }
    }
    return NULL;
}

/* Returns the rack that runs the line from now on, or NULL after saying that none does. */
static struct vtb_rack *install(struct vtb_cabinet *cabinet, struct vtb_rack *fresh)
{
    struct vtb_rack *rack = take_rack(&cabinet->racks, fresh->wires);
    if (rack) {
        vtb_refit_rack(rack, fresh);
        return rack;
    }
    if (vtb_start_worker(&fresh->worker, cabinet->news_fd))
        return fresh;
    vtb_say("cannot start the line to module %s", fresh->wires->device->name);
    fresh->next = NULL;
    vtb_free_racks(fresh);
    return NULL;
}

static void end_rack(struct vtb_cabinet *cabinet, struct vtb_rack *rack)
{
    struct vtb_modules *modules = &rack->worker.line.modules;
    pthread_mutex_lock(&rack->worker.lock);
    for (struct vtb_channel *channel = modules->channels; channel < modules->end; channel++)
        channel->mask = 0;
    vtb_line_finish(&rack->worker.line);
    pthread_mutex_unlock(&rack->worker.lock);
    vtb_wake_worker(&rack->worker);
    rack->count = 0;
    rack->next = cabinet->ending;
    cabinet->ending = rack;
}

/* The cabinet takes the wiring over. */
static void change_to(struct vtb_cabinet *cabinet, struct vtb_wiring wiring)
{
    struct vtb_rack *racks = NULL, **last = &racks;
    for (struct vtb_rack *fresh = vtb_build_racks(&wiring, cabinet->timeout_ns), *next; fresh;
         fresh = next) {
        next = fresh->next;
        *last = install(cabinet, fresh);
        if (*last)
            last = &(*last)->next;
    }
    *last = NULL;
    for (struct vtb_rack *rack = cabinet->racks, *next; rack; rack = next) {
        next = rack->next;
        end_rack(cabinet, rack);
    }
    cabinet->racks = racks;
    vtb_release_wiring(&cabinet->wiring);
    cabinet->wiring = wiring;
}

static size_t count_retired(const struct vtb_wiring *wiring)
{
    size_t count = 0;
    for (size_t i = 0; i < wiring->count; i++)
        if (wiring->wires[i].tenure == VTB_RETIRED)
            count++;
    return count;
}

void vtb_tell_of_cabinet(const struct vtb_cabinet *cabinet)
{
    size_t lines = 0;
    for (const struct vtb_rack *rack = cabinet->racks; rack; rack = rack->next)
        if (count_retired(&(struct vtb_wiring){rack->count, (struct vtb_wire *)rack->wires}) <
            rack->count)
            lines++;
    vtb_say("exchanging %s over %s",
            vtb_counted(cabinet->wiring.count - count_retired(&cabinet->wiring), "point").text,
            vtb_counted(lines, "line").text);
}

void vtb_rewire(struct vtb_cabinet *cabinet)
{
    struct vtb_wiring wiring;
    bool *owes = vtb_allocate(cabinet->wiring.count, sizeof *owes);
    find_debts(cabinet, owes);
    vtb_read_wiring_again(&wiring, &cabinet->wiring, owes, cabinet->call, cabinet->box);
    free(owes);
    change_to(cabinet, wiring);
    cabinet->retiring_until_ns = count_retired(&wiring) ? vtb_now_ns() + RETIRING_NS : 0;
    vtb_tell_of_cabinet(cabinet);
}

/* With `says`, it names each module that has not confirmed them. */
static bool are_retired_safe(const struct vtb_cabinet *cabinet, bool says)
{
    const struct vtb_module *failing = NULL;
    for (struct vtb_rack *rack = cabinet->racks; rack; rack = rack->next) {
        pthread_mutex_lock(&rack->worker.lock);
        for (size_t i = 0; i < rack->count; i++) {
            const struct vtb_channel *channel = rack->channels[i];
            if (rack->wires[i].tenure != VTB_RETIRED || !channel->is_new ||
                channel->module == failing)
                continue;
            failing = channel->module;
            if (says)
                vtb_say("module %s has not confirmed the safe value at %s, where \"%s\" was",
                        failing->name, vtb_place_text(channel->table, channel->address).text,
                        rack->wires[i].place.about.name);
        }
        pthread_mutex_unlock(&rack->worker.lock);
    }
    return !failing;
}

static void drop_retired(struct vtb_cabinet *cabinet)
{
    struct vtb_wiring *old = &cabinet->wiring;
    struct vtb_wiring wiring = {0, vtb_allocate(old->count, sizeof *old->wires), old->devices};
    for (size_t i = 0; i < old->count; i++)
        if (old->wires[i].tenure != VTB_RETIRED) {
            wiring.wires[wiring.count] = old->wires[i];
            wiring.wires[wiring.count++].tenure = VTB_KEPT;
        }
    old->devices = NULL;
    change_to(cabinet, wiring);
    cabinet->retiring_until_ns = 0;
}

void vtb_tidy_cabinet(struct vtb_cabinet *cabinet)
{
    for (struct vtb_rack **link = &cabinet->ending, *rack; (rack = *link);) {
        if (!vtb_try_joining_worker(&rack->worker)) {
            link = &rack->next;
            continue;
        }
        *link = rack->next;
        rack->next = NULL;
        vtb_free_racks(rack);
    }
    if (!cabinet->retiring_until_ns)
        return;
    bool is_overdue = vtb_now_ns() > cabinet->retiring_until_ns;
    if (are_retired_safe(cabinet, is_overdue) || is_overdue)
        drop_retired(cabinet);
}

void vtb_release_cabinet(struct vtb_cabinet *cabinet)
{
    for (struct vtb_rack *rack = cabinet->ending; rack; rack = rack->next)
        vtb_join_worker(&rack->worker);
    vtb_free_racks(cabinet->ending);
    vtb_free_racks(cabinet->racks);
    vtb_release_wiring(&cabinet->wiring);
}

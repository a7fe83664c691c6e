/* Reads and plans changed files on a thread of its own, and switches between two cycles. */
#include "daemon.h"
#include "plant/memory.h"
#include "plant/units.h"
#include "vtb/renewal.h"

#include <errno.h>
#include <malloc.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/resource.h>

#define PATIENCE_NS (10 * VTB_SECOND)

enum { STACK_SIZE = 1 << 20, NICENESS = 19 };

enum stage { IDLE, LOADING, LOADED, ANNOUNCED, TIDYING, TIDY };

struct vtbd_reloader {
    struct vtbd *daemon;
    pthread_t thread;
    sem_t wanted;
    uint32_t number; /* of the request that is being served */
    int64_t give_up_ns;

    /* In the stages that end in -ING, all below belongs to the thread. */
    _Atomic enum stage stage;
    struct vtb_renewal renewal;
    bool is_ready, has_failed, is_outdated, has_copy;
    size_t frames;
    char text[sizeof((struct vtb_box_reload *)0)->text];
    /* The new ones, and after the switch those that the node is done with. */
    struct vtb_plan *plan;
    struct vtbd_saver *saver;
};

static bool has_same_key(const struct vtbd *daemon, const struct vtb_plant *plant,
                         struct vtb_problems *problems)
{
    uint8_t key[VTB_KEY_SIZE];
    if (!plant->key_path || !daemon->plan->plant->key_path)
        return true;
    if (!vtb_plant_read_key(plant, key, problems))
        return false;
    if (memcmp(key, daemon->key, sizeof key) != 0)
        vtb_error(problems, plant->key_path, 0, "this needs a stop: it is another key");
    return problems->errors == 0;
}

static bool prepare(struct vtbd_reloader *reloader, struct vtb_problems *problems)
{
    const struct vtbd *daemon = reloader->daemon;
    const struct vtb_plan *plan = reloader->plan = vtb_plan_load(daemon->options.plant, problems);
    if (!plan || !has_same_key(daemon, plan->plant, problems))
        return false;
    if (plan->version == daemon->plan->version) {
        fprintf(problems->stream, "its files are still of version %08x\n", plan->version);
        return true;
    }
    if (!vtb_prepare_renewal(&reloader->renewal, plan, problems))
        return false;
    reloader->has_copy = vtbd_recorder_copy_files(daemon->recorder, plan);
    if (!reloader->has_copy)
        fprintf(problems->stream, VTBD_NO_COPY "\n", strerror(errno));
    reloader->frames = vtbd_count_frames(daemon, &reloader->renewal.change.before) +
                       vtbd_count_frames(daemon, &reloader->renewal.change.after);
    const struct vtb_retention *next = vtb_renewed_retention(&reloader->renewal);
    if (daemon->saver || next->count > 0) {
        reloader->saver =
            vtbd_saver_succeed(daemon->options.state, plan->plant, daemon->options.name,
                               vtb_box_retention(daemon->box), next, &reloader->daemon->log);
        if (!reloader->saver) {
            vtb_error(problems, plan->plant->path, 0, "cannot start to save retained values");
            return false;
        }
    }
    fprintf(problems->stream, "it has gone from version %08x to %08x\n", daemon->plan->version,
            plan->version);
    return reloader->is_ready = true;
}

/* A failure keeps the first of too many lines, and a success only the last, which says so. */
static void keep_text(struct vtbd_reloader *reloader, const char *text, size_t size)
{
    size_t room = sizeof reloader->text - 64;
    const char *cut =
        size > room ? memrchr(text, '\n', reloader->has_failed ? room : size - 1) : NULL;
    if (cut && !reloader->has_failed)
        snprintf(reloader->text, sizeof reloader->text, "`vtb check` has warnings%s", cut);
    else if (size > room)
        snprintf(reloader->text, sizeof reloader->text, "%.*s\n`vtb check` lists the rest\n",
                 (int)(cut ? (size_t)(cut - text) : room), text);
    else
        memcpy(reloader->text, text, size + 1);
}

static void load(struct vtbd_reloader *reloader)
{
    char *text = NULL;
    size_t size = 0;
    struct vtb_problems problems = {vtb_check_memory(open_memstream(&text, &size))};
    reloader->is_ready = false;
    reloader->has_failed = !prepare(reloader, &problems);
    fclose(problems.stream);
    keep_text(reloader, vtb_check_memory(text), size);
    free(text);
}

static void tidy(struct vtbd_reloader *reloader)
{
    struct vtbd *daemon = reloader->daemon;
    size_t length = strlen(reloader->text);
    if (reloader->is_ready && !reloader->has_failed && reloader->has_copy &&
        !vtbd_recorder_note_files(daemon->recorder, daemon->plan))
        snprintf(reloader->text + length, sizeof reloader->text - length, VTBD_NO_COPY "\n",
                 strerror(errno));
    vtbd_saver_retire(reloader->saver);
    vtb_end_renewal(&reloader->renewal);
    vtb_plan_unload(reloader->plan);
    reloader->saver = NULL;
    reloader->plan = NULL;
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    if (reloader->is_ready && daemon->options.locks_memory &&
        mlockall(MCL_CURRENT | MCL_ONFAULT) != 0)
        vtb_log(&daemon->log, "the new plan's memory is not locked: %s", strerror(errno));
}

static void *work(void *context)
{
    struct vtbd_reloader *reloader = context;
    /* The whole process may have been started with a real-time priority. */
    pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0});
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    for (;;) {
        if (sem_wait(&reloader->wanted) != 0)
            continue;
        if (reloader->stage == LOADING) {
            load(reloader);
            reloader->stage = LOADED;
        } else if (reloader->stage == TIDYING) {
            tidy(reloader);
            reloader->stage = TIDY;
        } else {
            return NULL;
        }
    }
}

struct vtbd_reloader *vtbd_reloader_start(struct vtbd *daemon)
{
    struct vtbd_reloader *reloader = vtb_allocate(1, sizeof *reloader);
    pthread_attr_t attributes;
    reloader->daemon = daemon;
    sem_init(&reloader->wanted, 0, 0);
#ifdef __GLIBC__
    mallopt(M_ARENA_MAX, 1); /* so that each plan can have the memory of an earlier one */
#endif
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int error = pthread_create(&reloader->thread, &attributes, work, reloader);
    pthread_attr_destroy(&attributes);
    if (!error)
        return reloader;
    fprintf(stderr, "vtbd: cannot start a thread: %s\n", strerror(error));
    free(reloader);
    return NULL;
}

static void hand_over(struct vtbd_reloader *reloader, enum stage stage)
{
    reloader->stage = stage;
    sem_post(&reloader->wanted);
}

static void switch_over(struct vtbd_reloader *reloader)
{
    struct vtbd *daemon = reloader->daemon;
    const struct vtbp_change *change = &reloader->renewal.change;
    struct vtb_plan *last = daemon->plan;
    struct vtbd_saver *saver = daemon->saver;
    vtb_renew(&reloader->renewal, daemon->box);
    daemon->plan = reloader->plan;
    daemon->self = change->after.self;
    reloader->plan = change->former_after == last ? daemon->former_plan : last;
    if (change->former_after == last)
        daemon->former_plan = last;
    daemon->saver = reloader->saver;
    reloader->saver = saver;
    vtbd_refit_lanes(daemon, &change->after, reloader->frames);
}

static void await_switch(struct vtbd_reloader *reloader, int64_t now)
{
    struct vtbd *daemon = reloader->daemon;
    if (daemon->has_closed_cycle && !daemon->in_cycle &&
        vtb_renewal_is_due(&reloader->renewal, daemon->box) && vtbd_saver_is_idle(daemon->saver)) {
        reloader->is_outdated = vtbp_change_is_outdated(daemon->node, &reloader->renewal.change);
        reloader->is_ready = !reloader->is_outdated;
        if (reloader->is_ready)
            switch_over(reloader);
        else
            vtbp_announce_change(daemon->node, false);
    } else if (now >= reloader->give_up_ns) {
        vtbp_announce_change(daemon->node, false);
        reloader->has_failed = true;
        snprintf(reloader->text, sizeof reloader->text,
                 "it is busy with the instructor, or waits for its disk; try again\n");
    } else {
        return;
    }
    hand_over(reloader, TIDYING);
}

static void report(struct vtbd_reloader *reloader)
{
    struct vtbd *daemon = reloader->daemon;
    for (const char *line = reloader->text, *end; *line; line = *end ? end + 1 : end) {
        end = strchrnul(line, '\n');
        vtb_log(&daemon->log, "reload: %.*s", (int)(end - line), line);
    }
    if (reloader->has_failed)
        vtb_log(&daemon->log, "reload: nothing has changed");
    vtb_box_end_reload(daemon->box, reloader->number, reloader->has_failed, reloader->text);
}

/* In cycles. The last change may take that long to settle. */
static int64_t longest_period(const struct vtbd *daemon)
{
    return vtb_max(daemon->plan->slot_count,
                   daemon->former_plan ? daemon->former_plan->slot_count : 0);
}

void vtbd_reloader_step(struct vtbd_reloader *reloader, int64_t now)
{
    struct vtbd *daemon = reloader->daemon;
    switch (atomic_load(&reloader->stage)) {
    case IDLE:
        reloader->number = vtb_box_wants_reload(daemon->box);
        if (!reloader->number)
            break;
        vtb_begin_renewal(&reloader->renewal, daemon->box);
        hand_over(reloader, LOADING);
        break;
    case LOADED:
        if (!reloader->is_ready) {
            hand_over(reloader, TIDYING);
            break;
        }
        vtb_announce_renewal(&reloader->renewal, daemon->box);
        reloader->give_up_ns =
            now + PATIENCE_NS +
            daemon->plan->plant->cycle_ns * (longest_period(daemon) + VTBP_NOTICE_CYCLES) * 2;
        reloader->stage = ANNOUNCED;
        break;
    case ANNOUNCED:
        await_switch(reloader, now);
        break;
    case TIDY:
        if (!reloader->is_outdated) /* or else the request stands, and is served anew */
            report(reloader);
        reloader->is_outdated = false;
        reloader->stage = IDLE;
        break;
    default:
        break;
    }
}

void vtbd_reloader_stop(struct vtbd_reloader *reloader)
{
    if (!reloader)
        return;
    sem_post(&reloader->wanted);
    pthread_join(reloader->thread, NULL);
    reloader->is_ready = false;
    tidy(reloader);
    sem_destroy(&reloader->wanted);
    free(reloader);
}

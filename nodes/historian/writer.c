#include "historian/writer.h"

#include "common/moment.h"
#include "database/past.h"
#include "historian/settling.h"
#include "historian/store.h"
#include "layout/runtime.h"
#include "plant/units.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define PRUNING_NS (300 * VTB_MS) /* after each batch */
#define RETRY_NS (500 * VTB_MS)
#define PARTING_NS (20 * VTB_SECOND)

struct vtb_writer {
    pthread_t thread;
    bool is_started;
    int64_t end_us;
    pthread_mutex_t lock; /* of the next four */
    pthread_cond_t wanted;
    struct vtb_batch *first, **end;
    size_t bytes;
    bool is_finishing;
    _Atomic bool wants_values;

    /* The rest is the thread's. */
    const char *path;
    struct vtb_store store;
    struct vtb_pruning pruning;
    int64_t bucket;            /* that settles next */
    struct vtb_batch *listing; /* the last that has had a list */
    bool is_open, has_run;
    char trouble[sizeof((struct vtb_database *)0)->cause]; /* that has been told, or "" */
};

static void tell_trouble(struct vtb_writer *writer)
{
    const char *cause = writer->store.database.cause;
    if (strcmp(writer->trouble, cause) != 0)
        vtb_say("cannot write %s: %s; changes wait in memory, and it keeps trying", writer->path,
                cause);
    snprintf(writer->trouble, sizeof writer->trouble, "%s", cause);
}

static bool open_file(struct vtb_writer *writer)
{
    writer->is_open = vtb_open_store(&writer->store, writer->path);
    if (!writer->is_open)
        vtb_close_store(&writer->store);
    writer->pruning = (struct vtb_pruning){writer->pruning.limits};
    writer->has_run = false;
    return writer->is_open;
}

struct vtb_writer *vtb_writer_new(const char *path, const char *plant, struct vtb_limits limits)
{
    struct vtb_writer *writer = vtb_allocate(1, sizeof *writer);
    *writer = (struct vtb_writer){.lock = PTHREAD_MUTEX_INITIALIZER,
                                  .wanted = PTHREAD_COND_INITIALIZER,
                                  .end = &writer->first,
                                  .path = path,
                                  .pruning.limits = limits,
                                  /* so that all settle in time, however often it is restarted */
                                  .bucket = vtb_wall_ns() / VTB_SECOND % VTB_BUCKETS};
    struct vtb_database *database = &writer->store.database;
    const struct vtb_extent extent =
        open_file(writer) ? vtb_history_extent(database) : (struct vtb_extent){0};
    writer->end_us = extent.to_us;
    if (*extent.plant && strcmp(extent.plant, plant) != 0)
        vtb_fail("cannot record the plant \"%s\" to %s: it is the history of the plant \"%s\"",
                 plant, path, extent.plant);
    else if (writer->is_open || database->failure == SQLITE_FULL ||
             database->failure == SQLITE_IOERR)
        return writer; /* a full disk does not keep it from starting */
    else
        vtb_fail("cannot record to %s: %s", path, database->cause);
    vtb_close_store(&writer->store);
    free(writer);
    return NULL;
}

int64_t vtb_writer_end_us(const struct vtb_writer *writer)
{
    return writer->end_us;
}

static void tidy(struct vtb_writer *writer, int64_t now_us)
{
    struct vtb_database *database = &writer->store.database;
    struct vtb_pruning pruning = writer->pruning;
    vtb_run_sql(database, "BEGIN IMMEDIATE");
    bool has_settled = vtb_settle(database, writer->bucket);
    vtb_prune(&pruning, database, now_us, vtb_now_ns() + PRUNING_NS);
    vtb_run_sql(database, "COMMIT");
    if (database->failure)
        return;
    writer->pruning = pruning;
    writer->bucket = (writer->bucket + has_settled) % VTB_BUCKETS;
}

static void follow_path(struct vtb_writer *writer)
{
    if (writer->is_open && vtb_store_has_moved(&writer->store)) {
        vtb_say("%s has been moved or deleted; recording to a new file of that name", writer->path);
        vtb_store_follow_move(&writer->store);
        vtb_close_store(&writer->store);
        writer->is_open = false;
        writer->wants_values = true;
    }
    if (!writer->is_open)
        open_file(writer);
}

/* In a new file, a batch from the middle of a run begins one, with the last list. */
static bool store(struct vtb_writer *writer, struct vtb_batch batch)
{
    const struct vtb_batch *listing = batch.points ? &batch : writer->listing;
    if (!writer->has_run) {
        batch.begins_run = true;
        batch.plant = listing->plant;
        batch.node = listing->node;
        batch.instructor = listing->instructor;
        batch.points = listing->points;
        batch.point_count = listing->point_count;
    }
    bool is_written = vtb_store_batch(&writer->store, &batch);
    writer->has_run |= is_written;
    return is_written;
}

static bool write_batch(struct vtb_writer *writer, const struct vtb_batch *batch)
{
    struct vtb_database *database = &writer->store.database;
    follow_path(writer);
    bool is_written = writer->is_open && store(writer, *batch);
    if (is_written)
        tidy(writer, batch->end_us);
    if (!is_written || database->failure) {
        tell_trouble(writer);
    } else if (*writer->trouble) {
        vtb_say("writing %s again", writer->path);
        *writer->trouble = '\0';
    }
    if (writer->is_open && database->failure) {
        vtb_recover(database);
        /* The log may be what fills the disk. */
        sqlite3_wal_checkpoint_v2(database->handle, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    }
    return is_written;
}

static void drop_first(struct vtb_writer *writer)
{
    struct vtb_batch *batch = writer->first;
    writer->first = batch->next;
    if (!writer->first)
        writer->end = &writer->first;
    writer->bytes -= vtb_batch_size(batch);
    bool has_list = batch->points;
    vtb_batch_free(has_list ? writer->listing : batch);
    if (has_list)
        writer->listing = batch;
}

static void *work(void *context)
{
    struct vtb_writer *writer = context;
    /* The sampler must not miss a cycle for this thread's sake. */
    pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0});
    setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + 5);
    pthread_mutex_lock(&writer->lock);
    while (writer->first || !writer->is_finishing) {
        const struct vtb_batch *batch = writer->first;
        if (!batch) {
            pthread_cond_wait(&writer->wanted, &writer->lock);
            continue;
        }
        bool is_last_try = writer->is_finishing;
        pthread_mutex_unlock(&writer->lock);
        bool is_done = write_batch(writer, batch);
        struct timespec pause = vtb_timespec(is_done || is_last_try ? 0 : RETRY_NS);
        nanosleep(&pause, NULL);
        pthread_mutex_lock(&writer->lock);
        if (is_done)
            drop_first(writer);
        else if (is_last_try)
            break;
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

bool vtb_writer_start(struct vtb_writer *writer)
{
    int error = pthread_create(&writer->thread, NULL, work, writer);
    if (error)
        vtb_fail("cannot start a thread: %s", strerror(error));
    return writer->is_started = !error;
}

void vtb_hand_over(struct vtb_writer *writer, struct vtb_batch *batch)
{
    pthread_mutex_lock(&writer->lock);
    *writer->end = batch;
    writer->end = &batch->next;
    writer->bytes += vtb_batch_size(batch);
    pthread_cond_signal(&writer->wanted);
    pthread_mutex_unlock(&writer->lock);
}

size_t vtb_waiting_bytes(struct vtb_writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    size_t bytes = writer->bytes;
    pthread_mutex_unlock(&writer->lock);
    return bytes;
}

bool vtb_writer_wants_values(struct vtb_writer *writer)
{
    return atomic_exchange(&writer->wants_values, false);
}

bool vtb_writer_finish(struct vtb_writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    writer->is_finishing = true;
    pthread_cond_signal(&writer->wanted);
    pthread_mutex_unlock(&writer->lock);
    struct timespec deadline = vtb_timespec(vtb_wall_ns() + PARTING_NS);
    bool has_ended =
        !writer->is_started || pthread_timedjoin_np(writer->thread, NULL, &deadline) == 0;
    pthread_mutex_lock(&writer->lock);
    bool is_whole = !writer->first;
    if (!is_whole)
        vtb_fail("what came from %s on is not in %s: %s",
                 vtb_moment_text(writer->first->start_us * VTB_US, 0).text, writer->path,
                 has_ended ? writer->trouble : "the disk is too slow");
    pthread_mutex_unlock(&writer->lock);
    if (!has_ended)
        return false;
    while (writer->first)
        drop_first(writer);
    if (writer->is_open)
        vtb_close_store(&writer->store);
    vtb_batch_free(writer->listing);
    free(writer);
    return is_whole;
}

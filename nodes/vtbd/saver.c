#include "saver.h"

#include "plant/memory.h"
#include "plant/units.h"

#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>

/*
 * The pause between writes, so that a program which changes a value in every cycle does not flood
 * the disk.
 */
#define REST_NS (100 * VTB_MS)
#define RETRY_NS VTB_SECOND

struct vtbd_saver {
    struct vtb_retention *retention;
    struct vtb_log *log;
    pthread_t thread;
    sem_t wanted;
    int64_t next_ns;
    uint64_t version; /* of the copy, until the outcome has been noted; then 0 */
    int told_error;

    /*
     * While `is_busy` is set, the fields below belong to the thread. Waking the thread while it is
     * clear tells it to end.
     */
    atomic_bool is_busy;
    struct vtbd_state_file file;
    struct vtb_retained *copy;
    int error;
};

static void *work(void *context)
{
    struct vtbd_saver *saver = context;
    for (;;) {
        if (sem_wait(&saver->wanted) != 0)
            continue;
        if (!atomic_load(&saver->is_busy))
            return NULL;
        saver->error = vtbd_state_file_write(&saver->file, saver->copy, saver->retention->count);
        atomic_store(&saver->is_busy, false);
    }
}

static void release(struct vtbd_saver *saver)
{
    sem_destroy(&saver->wanted);
    vtbd_state_file_close(&saver->file);
    free(saver->copy);
    free(saver);
}

struct vtbd_saver *vtbd_saver_succeed(const char *folder, const struct vtb_plant *plant,
                                      const char *node, struct vtb_retention *retention,
                                      const struct vtb_retention *next, struct vtb_log *log)
{
    struct vtbd_saver *saver = vtb_allocate(1, sizeof *saver);
    saver->retention = retention;
    saver->log = log;
    saver->copy = vtb_allocate(next->count, sizeof *saver->copy);
    vtbd_state_file_open(&saver->file, folder, plant, node, next);
    sem_init(&saver->wanted, 0, 0);
    int error = pthread_create(&saver->thread, NULL, work, saver);
    if (!error)
        return saver;
    fprintf(stderr, "vtbd: cannot start to save retained values: %s\n", strerror(error));
    release(saver);
    return NULL;
}

struct vtbd_saver *vtbd_saver_start(const char *folder, const struct vtb_plant *plant,
                                    const char *node, struct vtb_retention *retention,
                                    struct vtb_log *log)
{
    struct vtbd_saver *saver = vtbd_saver_succeed(folder, plant, node, retention, retention, log);
    if (saver)
        vtbd_state_file_read(&saver->file, retention, log);
    return saver;
}

bool vtbd_saver_is_idle(const struct vtbd_saver *saver)
{
    return !saver || !atomic_load(&saver->is_busy);
}

void vtbd_saver_retire(struct vtbd_saver *saver)
{
    if (!saver)
        return;
    sem_post(&saver->wanted);
    pthread_join(saver->thread, NULL);
    release(saver);
}

static void note_outcome(struct vtbd_saver *saver)
{
    if (saver->error)
        saver->retention->failed = saver->version;
    else
        saver->retention->saved = saver->version;
    if (saver->error && saver->error != saver->told_error)
        vtb_log(saver->log,
                "cannot save retained values in %s: %s; trying each second (--state chooses the "
                "folder)",
                saver->file.path, strerror(saver->error));
    else if (!saver->error && saver->told_error)
        vtb_log(saver->log, "retained values are saved again");
    saver->told_error = saver->error;
    saver->version = 0;
}

void vtbd_saver_step(struct vtbd_saver *saver, int64_t now)
{
    const struct vtb_retention *retention = saver->retention;
    if (atomic_load(&saver->is_busy))
        return;
    if (saver->version) {
        note_outcome(saver);
        saver->next_ns = now + (saver->error ? RETRY_NS : REST_NS);
    }
    if (retention->saved == retention->version || now < saver->next_ns)
        return;
    memcpy(saver->copy, retention->values, retention->count * sizeof *saver->copy);
    saver->version = retention->version;
    atomic_store(&saver->is_busy, true);
    sem_post(&saver->wanted);
}

void vtbd_saver_stop(struct vtbd_saver *saver)
{
    if (!saver)
        return;
    const struct vtb_retention *retention = saver->retention;
    sem_post(&saver->wanted);
    pthread_join(saver->thread, NULL);
    if (saver->version)
        note_outcome(saver);
    int error = retention->saved == retention->version
                    ? 0
                    : vtbd_state_file_write(&saver->file, retention->values, retention->count);
    if (error)
        vtb_log(saver->log, "the last retained values are lost: cannot write %s: %s",
                saver->file.path, strerror(error));
    release(saver);
}

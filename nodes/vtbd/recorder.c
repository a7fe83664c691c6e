#include "recorder.h"

#include "capture_file.h"
#include "link/recording.h"
#include "plant/copies.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>

#define NAP_NS (20 * VTB_MS)
#define PARTING_NS (2 * VTB_SECOND)
#define CALM_NS (2 * VTB_SECOND)

enum { SLOTS = 8192, BATCH = 512 };

struct slot {
    struct vtb_pcap_record record;
    uint8_t frame[VTB_LINK_MAX_FRAME];
};

struct vtbd_recorder {
    struct vtbd_capture_file file;
    bool keeps_copies;
    pthread_t writer;
    _Atomic uint64_t queued, taken, dropped;
    _Atomic int error; /* of the last write */
    _Atomic bool stopping;

    int64_t last_ns, dropped_ns;
    uint64_t seen_dropped, told_dropped;
    struct slot slots[SLOTS];
};

void vtbd_record(struct vtbd_recorder *recorder, const uint8_t *frame, size_t size, int64_t wall_ns)
{
    uint64_t queued = atomic_load_explicit(&recorder->queued, memory_order_relaxed);
    struct slot *slot = &recorder->slots[queued % SLOTS];
    if (queued - atomic_load(&recorder->taken) == SLOTS || size > sizeof slot->frame) {
        atomic_fetch_add(&recorder->dropped, 1);
        return;
    }
    /*
     * Keep times in order: a frame may have arrived just before this node's last one left. A large
     * jump back is a step of the clock, and is kept.
     */
    if (wall_ns > recorder->last_ns || recorder->last_ns - wall_ns > VTB_SECOND)
        recorder->last_ns = wall_ns;
    slot->record = vtb_pcap_record_of(recorder->last_ns, size);
    memcpy(slot->frame, frame, size);
    atomic_store_explicit(&recorder->queued, queued + 1, memory_order_release);
}

/* Returns false if nothing was waiting. */
static bool write_batch(struct vtbd_recorder *recorder)
{
    struct iovec records[BATCH];
    uint64_t taken = atomic_load(&recorder->taken);
    size_t count = (size_t)vtb_min((int64_t)(atomic_load(&recorder->queued) - taken), BATCH);
    if (count == 0)
        return false;
    for (size_t i = 0; i < count; i++) {
        struct slot *slot = &recorder->slots[(taken + i) % SLOTS];
        records[i] = (struct iovec){slot, sizeof slot->record + slot->record.size};
    }
    size_t written = vtbd_capture_file_write(&recorder->file, records, count);
    atomic_store(&recorder->error, written < count ? errno : 0);
    atomic_fetch_add(&recorder->dropped, count - written);
    atomic_store(&recorder->taken, taken + count);
    return true;
}

static void *keep_writing(void *context)
{
    struct vtbd_recorder *recorder = context;
    for (bool stopping = false; !stopping;) {
        struct timespec nap = vtb_timespec(NAP_NS);
        nanosleep(&nap, NULL);
        stopping = atomic_load(&recorder->stopping);
        while (write_batch(recorder))
            continue;
    }
    return NULL;
}

struct vtbd_recorder *vtbd_recorder_start(const struct vtbd_options *options)
{
    struct vtbd_recorder *recorder = vtb_allocate(1, sizeof *recorder);
    for (size_t i = 0; i < SLOTS; i++) /* so that no page is first touched in a cycle */
        recorder->slots[i].record.size = 1;
    recorder->file = (struct vtbd_capture_file){.path = options->record,
                                                .limit = options->record_size,
                                                .keep = options->record_keep,
                                                .fd = -1};
    int error = pthread_create(&recorder->writer, NULL, keep_writing, recorder);
    if (!error)
        return recorder;
    fprintf(stderr, "vtbd: cannot start to record: %s\n", strerror(error));
    free(recorder);
    return NULL;
}

bool vtbd_recorder_open(struct vtbd_recorder *recorder)
{
    const char *path = recorder->file.path;
    if (vtbd_capture_file_open(&recorder->file)) {
        recorder->keeps_copies = recorder->file.is_regular;
        return true;
    }
    fprintf(stderr, "vtbd: cannot record to %s: %s\n", path,
            errno == EWOULDBLOCK ? "another node is recording to it"
            : errno == ENXIO     ? "nothing reads that pipe; start its reader first"
                                 : strerror(errno));
    return false;
}

bool vtbd_recorder_copy_files(const struct vtbd_recorder *recorder, const struct vtb_plan *plan)
{
    return !recorder || !recorder->keeps_copies ||
           vtb_copy_plant(recorder->file.path, plan->plant, plan->version);
}

bool vtbd_recorder_note_files(const struct vtbd_recorder *recorder, const struct vtb_plan *plan)
{
    return !recorder || !recorder->keeps_copies ||
           vtb_note_copy_in_use(recorder->file.path, plan->version, vtb_wall_ns());
}

uint64_t vtbd_unrecorded(const struct vtbd_recorder *recorder)
{
    return recorder ? atomic_load_explicit(&recorder->dropped, memory_order_relaxed) : 0;
}

static void log_mishap(struct vtbd_recorder *recorder, struct vtb_log *log)
{
    static const char *const words[] = {
        [VTBD_DELETED] = "deleted or replaced",
        [VTBD_MOVED] = "moved",
        [VTBD_TRUNCATED] = "truncated",
        [VTBD_EXTENDED] = "written to by another program",
    };
    enum vtbd_mishap mishap = atomic_exchange(&recorder->file.mishap, VTBD_NO_MISHAP);
    if (mishap != VTBD_NO_MISHAP)
        vtb_log(log, "%s was %s; recording to a new file of that name", recorder->file.path,
                words[mishap]);
}

void vtbd_recorder_log_news(struct vtbd_recorder *recorder, struct vtb_log *log)
{
    log_mishap(recorder, log);
    uint64_t dropped = vtbd_unrecorded(recorder);
    int error = atomic_load(&recorder->error);
    if (dropped > recorder->seen_dropped) {
        if (recorder->seen_dropped == recorder->told_dropped)
            vtb_log(log, "frames are missing from %s: %s", recorder->file.path,
                    error ? strerror(error) : "the disk is too slow");
        recorder->seen_dropped = dropped;
        recorder->dropped_ns = vtb_now_ns();
    } else if (dropped > recorder->told_dropped && !error &&
               vtb_now_ns() - recorder->dropped_ns > CALM_NS) {
        vtb_log(log, "recording again, after %" PRIu64 " frames were dropped",
                dropped - recorder->told_dropped);
        recorder->told_dropped = dropped;
    }
}

void vtbd_recorder_stop(struct vtbd_recorder *recorder, struct vtb_log *log)
{
    if (!recorder)
        return;
    struct timespec deadline = vtb_timespec(vtb_wall_ns() + PARTING_NS);
    atomic_store(&recorder->stopping, true);
    bool ended = pthread_timedjoin_np(recorder->writer, NULL, &deadline) == 0;
    uint64_t lost =
        vtbd_unrecorded(recorder) + atomic_load(&recorder->queued) - atomic_load(&recorder->taken);
    log_mishap(recorder, log);
    if (lost)
        vtb_log(log, "%" PRIu64 " frames are missing from %s", lost, recorder->file.path);
    if (ended) {
        close(recorder->file.fd);
        free(recorder);
    }
}

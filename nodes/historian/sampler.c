#include "historian/sampler.h"

#include "common/moment.h"
#include "common/show.h"
#include "layout/runtime.h"
#include "plant/units.h"

#include <inttypes.h>
#include <poll.h>

#define BATCH_NS (VTB_SECOND)
#define LONGEST_WAIT_NS (100 * VTB_MS)
/* A longer stall, or a larger step of the clock, ends a run. */
#define LONGEST_BREAK_NS (2 * VTB_SECOND)

struct sampler {
    struct vtb_changes *changes;
    struct vtb_writer *writer;
    size_t most_bytes;
    bool is_replay;
    struct vtb_batch *batch; /* NULL between two runs */
    int64_t batch_ns;        /* when it was begun */
    int64_t last_ns, last_wall_ns, last_us;
    const char *path;
    int64_t end_us; /* of the history */
    bool has_new_list, is_behind, is_out_of_room, has_told_of_end;
};

static void end_batch(struct sampler *sampler)
{
    if (sampler->batch)
        vtb_hand_over(sampler->writer, sampler->batch);
    sampler->batch = NULL;
}

/* Returns true if time has not simply gone on. A replay has times of its own, at any speed. */
static bool has_jumped(struct sampler *sampler, int64_t now_ns, int64_t wall_ns)
{
    int64_t passed_ns = now_ns - sampler->last_ns,
            step_ns = wall_ns - sampler->last_wall_ns - passed_ns;
    if (!sampler->last_ns || sampler->is_replay)
        return false;
    if (passed_ns > LONGEST_BREAK_NS)
        vtb_say("it has been held up for %s, which is a gap in the history",
                vtb_time_text(passed_ns).text);
    if (imaxabs(step_ns) > LONGEST_BREAK_NS)
        vtb_say("the clock has been set %s by %s; the history follows it",
                step_ns < 0 ? "back" : "forward", vtb_time_text(imaxabs(step_ns)).text);
    return passed_ns > LONGEST_BREAK_NS || imaxabs(step_ns) > LONGEST_BREAK_NS;
}

static bool has_room(struct sampler *sampler)
{
    bool was_out = sampler->is_out_of_room;
    sampler->is_out_of_room =
        vtb_waiting_bytes(sampler->writer) > sampler->most_bytes / (was_out ? 2 : 1);
    if (sampler->is_out_of_room && !was_out)
        vtb_say(
            "more changes wait for the disk than --buffer holds; the history has a gap from here");
    if (was_out && !sampler->is_out_of_room)
        vtb_say("recording again");
    return !sampler->is_out_of_room;
}

static void begin_batch(struct sampler *sampler, bool begins_run, int64_t now_ns)
{
    struct vtb_changes *changes = sampler->changes;
    sampler->batch = vtb_batch_new(sampler->last_us);
    sampler->batch->begins_run = begins_run;
    sampler->batch_ns = now_ns;
    if (begins_run || sampler->has_new_list)
        vtb_batch_list(sampler->batch, &changes->selection);
    sampler->has_new_list = false;
    if (!begins_run)
        return;
    sampler->batch_ns -= BATCH_NS; /* so that the file has every point at once */
    vtb_forget_values(changes);
}

/* After the clock has been set back, the gap that ended the earlier run would hide steady points.
 */
static void pass_old_end(struct sampler *sampler)
{
    bool was_behind = sampler->is_behind;
    sampler->is_behind = sampler->last_us <= sampler->end_us + 1;
    if (was_behind && !sampler->is_behind)
        vtb_forget_values(sampler->changes);
    sampler->end_us = vtb_max(sampler->end_us, sampler->last_us);
}

/* A small step back is evened out. Times are two apart, so that a gap's row fits between them. */
static void keep_time(struct sampler *sampler, int64_t now_ns, int64_t wall_ns)
{
    if (has_jumped(sampler, now_ns, wall_ns)) {
        end_batch(sampler);
        sampler->last_us = 0;
    }
    sampler->last_ns = now_ns;
    sampler->last_wall_ns = wall_ns;
    sampler->last_us = vtb_max(wall_ns / VTB_US, sampler->last_us + 2);
}

/* A replay is taken only from the history's end on, or its last values would hold into later runs.
 */
static bool is_new_time(struct sampler *sampler, int64_t recorded_ns)
{
    int64_t end_ns = sampler->end_us * VTB_US;
    if (recorded_ns > 0 && recorded_ns < end_ns - LONGEST_BREAK_NS && !sampler->has_told_of_end) {
        vtb_say("%s already goes up to %s, so what the replay has from before then is left out",
                sampler->path, vtb_moment_text(end_ns, 0).text);
        sampler->has_told_of_end = true;
    }
    if (recorded_ns < end_ns - LONGEST_BREAK_NS)
        end_batch(sampler);
    return recorded_ns > end_ns;
}

static void sample(struct sampler *sampler)
{
    struct vtb_changes *changes = sampler->changes;
    vtbi_box *box = changes->box;
    sampler->has_new_list |= vtb_take_cycle(changes);
    int64_t now_ns = vtb_now_ns(), wall_ns = vtb_wall_ns();
    if (sampler->has_new_list || !sampler->batch)
        sampler->is_replay = vtb_status_of(box)->is_replay;
    if (sampler->is_replay)
        wall_ns = vtb_status_of(box)->recorded_ns;
    if (sampler->is_replay && !is_new_time(sampler, wall_ns))
        return;
    keep_time(sampler, now_ns, wall_ns);
    if (vtb_writer_wants_values(sampler->writer))
        vtb_forget_values(changes);

    bool begins_run = !sampler->batch;
    if (begins_run || sampler->has_new_list || now_ns - sampler->batch_ns >= BATCH_NS) {
        end_batch(sampler);
        if (!has_room(sampler))
            return;
        begin_batch(sampler, begins_run, now_ns);
    }
    pass_old_end(sampler);
    vtb_find_changes(changes, sampler->is_replay ? wall_ns : now_ns);
    vtb_batch_add_changes(sampler->batch, changes, sampler->last_us);
    if (sampler->batch->points && !sampler->batch->plant)
        vtb_batch_name_plant(sampler->batch, vtb_status_of(box));
    if (begins_run)
        vtbi_rewind_events(box); /* the box may still have those of the gap */
    for (const struct vtbi_event *event; (event = vtbi_next_event(box));)
        vtb_batch_add_event(sampler->batch, event);
}

void vtb_keep_sampling(struct vtb_changes *changes, struct vtb_writer *writer, const char *path,
                       size_t most_bytes, int stop_fd)
{
    struct sampler sampler = {changes, writer, most_bytes, .path = path,
                              .end_us = vtb_writer_end_us(writer)};
    for (struct pollfd stop = {stop_fd, POLLIN, 0}; poll(&stop, 1, 0) == 0;) {
        sample(&sampler);
        /* A replay's box wakes nobody for an outage until 100 ms have passed, whatever its speed.
         */
        vtbi_wait(changes->box, VTBI_OUTPUT, sampler.is_replay ? VTB_MS : LONGEST_WAIT_NS);
    }
    sample(&sampler);
    end_batch(&sampler);
}

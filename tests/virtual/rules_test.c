/*
 * Each of the simulator's rules fires when the product has a defect. The linker sends some of the
 * product's calls through the functions here, which plant one defect at a time.
 */
#include "cycle/attendance.h"
#include "cycle/bulk.h"
#include "cycle/events.h"
#include "cycle/orders.h"
#include "cycle/parts.h"
#include "cycle/succession.h"
#include "support/virtual.h"
#include "vtb/carry.h"
#include "vtb/events.h"
#include "vtb/inheritance.h"
#include "vtb/overlay.h"
#include "vtb/renewal.h"
#include "vtb/watch.h"
#include "vtbi/desk.h"

#define TIMES "cycle = 10ms\ntakeover = 50ms\nwatchdog = 200ms\nwriter_timeout = 100ms\n"
#define POINTS                                                                                     \
    "name,type,node,event,source\nlevel,AI,panel\nalarm,DI,panel,yes\nvalve,AO,panel\n"            \
    "horn,AO,panel,yes,master\n"

enum { PANEL_ID = 4 };

static enum defect {
    NONE,
    FLIPS_A_BIT,
    FOLLOWS_THE_PAST,
    NEVER_SAFE,
    NEVER_CLAIMS,
    REPEATS_EVENTS,
    DAMAGES_BULK,
    IGNORES_HANGS,
    INHERITS_FOR_EVER,
    KEEPS_UNHEARD_EVENTS,
    HIDES_TAKEOVERS,
    LOSES_EVENTS,
    LOSES_THE_LAST_EVENTS,
    KEEPS_THE_LEAD,
    FORCES_ANOTHER_VALUE,
    FORCES_UNMARKED,
    LEAVES_A_TRACE,
    NEVER_LAPSES,
    TAKES_ONE_TABLE,
    VOUCHES_ALONE,
    FEEDS_WHAT_IS_FORCED_BAD,
    HIDES_FORCES,
    HIDES_RELEASES,
    TELLS_THE_TRUTH,
    SKIPS_A_STEP,
    WITHHOLDS_STEPS,
    DIES_WHILE_FROZEN,
    IGNORES_A_FREEZE,
    RUNS_AHEAD,
    LAGS_A_STEP,
    IGNORES_THE_SPEED,
    SENDS_NO_FORMER_BLOCKS,
    READS_NO_FORMER_BLOCKS,
    FORGETS_COMMITS,
    FORGETS_EVENTS,
    FORGETS_FORCES,
    CARRIES_BY_NAME,
    NEVER_TAKES_NEW_BLOCKS,
    NEVER_AGREES,
    TAKES_ANY_EDIT,
    NEVER_SWITCHES,
} defect;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming):
 * the linker's names */
#define WRAP(result, name, ...)                                                                    \
    result __real_##name(__VA_ARGS__);                                                             \
    result __wrap_##name(__VA_ARGS__);                                                             \
    result __wrap_##name(__VA_ARGS__)

WRAP(void, vtb_box_collect, struct vtb_box *box, uint8_t *outbox)
{
    __real_vtb_box_collect(box, outbox);
    for (size_t i = 0; defect == TELLS_THE_TRUTH && i < box->overlay.count; i++)
        if (box->catalog->node_id == PANEL_ID)
            vtbp_post_event(box->node, box->overlay.forces[i].force.point, 0, true,
                            vtb_box_now(box));
    if (defect == FLIPS_A_BIT)
        outbox[1] ^= 1;
}

WRAP(enum vtbp_judgement, vtbp_judge_master, struct vtbp_succession *succession,
     const struct vtbp_header *header, int64_t now)
{
    return defect == FOLLOWS_THE_PAST ? VTBP_FOLLOW
                                      : __real_vtbp_judge_master(succession, header, now);
}

WRAP(enum vtbi_quality, vtbi_get_quality, const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    enum vtbi_quality quality = __real_vtbi_get_quality(snapshot, point);
    return defect == NEVER_SAFE && quality == VTBI_SAFE ? VTBI_STALE : quality;
}

WRAP(void, vtbp_succession_start, struct vtbp_succession *succession, int64_t now)
{
    __real_vtbp_succession_start(succession, now);
    if (defect == NEVER_CLAIMS)
        vtbp_postpone_claim(succession, INT64_MAX);
}

WRAP(bool, vtbp_take_events, struct vtbp_events *events, const struct vtbp_header *header,
     struct vtbp_reader body, struct vtbp_reader halves, uint32_t *waiting)
{
    if (defect == REPEATS_EVENTS && events->streams[header->source].next > 1)
        events->streams[header->source].next = 1;
    return __real_vtbp_take_events(events, header, body, halves, waiting);
}

WRAP(void, vtbp_take_data, struct vtbp_bulk *bulk, uint8_t sender, struct vtbp_reader body)
{
    uint8_t copy[VTBP_MAX_FRAME];
    body.next = memcpy(copy, body.next, body.left);
    if (defect == DAMAGES_BULK)
        copy[body.left - 1] ^= 1;
    __real_vtbp_take_data(bulk, sender, body);
}

WRAP(void, vtb_box_watch_writer, struct vtb_box *box, struct vtb_client *client, int64_t now)
{
    if (defect != IGNORES_HANGS)
        __real_vtb_box_watch_writer(box, client, now);
}

WRAP(void, vtb_box_review_inheritance, struct vtb_box *box, uint8_t *outbox, bool has_changed,
     int64_t now)
{
    if (defect == INHERITS_FOR_EVER)
        box->inheritance.since_ns = now;
    __real_vtb_box_review_inheritance(box, outbox, has_changed, now);
}

WRAP(void, vtbp_void_unheard_events, struct vtbp_events *events)
{
    if (defect != KEEPS_UNHEARD_EVENTS)
        __real_vtbp_void_unheard_events(events);
}

WRAP(bool, vtbp_speaks_as_master, const struct vtbp_node *node)
{
    return defect == KEEPS_UNHEARD_EVENTS ? vtbp_role_is_master(vtbp_node_role(node))
                                          : __real_vtbp_speaks_as_master(node);
}

WRAP(void, vtb_box_review_events, struct vtb_box *box, const uint8_t *outbox, int64_t now)
{
    if (defect == HIDES_TAKEOVERS)
        box->speaks_as_master = vtbp_speaks_as_master(box->node);
    if (defect == HIDES_FORCES)
        box->overlay.told_changes = box->overlay.changes;
    __real_vtb_box_review_events(box, outbox, now);
}

WRAP(void, vtb_box_deliver, struct vtb_box *box, const struct vtbp_event *event)
{
    if (defect != LOSES_THE_LAST_EVENTS && (defect != LOSES_EVENTS || event->sequence % 50 != 0))
        __real_vtb_box_deliver(box, event);
}

WRAP(uint8_t, vtbp_best_offer, const struct vtbp_core *core)
{
    return defect == KEEPS_THE_LEAD ? 0 : __real_vtbp_best_offer(core);
}

WRAP(void, vtb_box_lay_forces, struct vtb_box *box, struct vtb_box_page *page, uint32_t number)
{
    if (defect == FORCES_ANOTHER_VALUE && box->overlay.count > 0)
        box->overlay.forces[0].force.wire.raw = 1;
    if (defect == FORCES_UNMARKED)
        box->overlay.page_changes[number] = box->overlay.changes;
    if (defect == FEEDS_WHAT_IS_FORCED_BAD && box->overlay.count > 0)
        box->overlay.forces[0].bad_since_ns = vtb_box_now(box);
    __real_vtb_box_lay_forces(box, page, number);
}

WRAP(void, vtb_box_note_release, struct vtb_box *box, uint32_t point)
{
    for (size_t i = 0; defect == LEAVES_A_TRACE && i < box->source->plan->block_count; i++)
        box->page_versions[0][i] = box->page_versions[1][i] = box->source->blocks[i].version;
    if (defect != HIDES_RELEASES)
        __real_vtb_box_note_release(box, point);
}

WRAP(void, vtbp_review_orders, struct vtbp_training *training, int64_t now)
{
    if (defect != NEVER_LAPSES)
        __real_vtbp_review_orders(training, now);
}

WRAP(bool, vtbp_forces_take, struct vtbp_forces *forces, const struct vtbp_wire_orders *orders,
     struct vtbp_reader page)
{
    return (defect == TAKES_ONE_TABLE && forces->is_whole) ||
           __real_vtbp_forces_take(forces, orders, page);
}

WRAP(void, vtbp_training_note_roster, struct vtbp_training *training, const uint8_t *answered)
{
    __real_vtbp_training_note_roster(training, answered);
    if (defect == VOUCHES_ALONE)
        training->orders.outputs_fed_ns = training->core->opened_ns;
}

WRAP(int, vtbi_step, vtbi_box *box, double *time, double *step, int64_t timeout_ns)
{
    int result = __real_vtbi_step(box, time, step, timeout_ns);
    if (defect == SKIPS_A_STEP && result > 0 && vtbi_steps_behind(box) > 0)
        return __real_vtbi_step(box, time, step, timeout_ns);
    return defect == WITHHOLDS_STEPS ? 0 : result;
}

WRAP(void, vtbi_note_life, vtbi_box *box, int64_t now)
{
    if (defect != DIES_WHILE_FROZEN || !vtbi_time(box).is_frozen)
        __real_vtbi_note_life(box, now);
}

WRAP(void, vtbp_order_time, struct vtbp_node *node, struct vtbp_time time)
{
    if (defect == IGNORES_A_FREEZE)
        time.limit = VTBP_NO_LIMIT;
    if (defect == IGNORES_THE_SPEED)
        time.speed = VTBP_NORMAL_SPEED;
    __real_vtbp_order_time(node, time);
}

WRAP(void, vtbp_hear_instructors_time, struct vtbp_timekeeping *keeping,
     const struct vtbp_wire_orders *orders)
{
    uint64_t step = keeping->own.moment.step;
    __real_vtbp_hear_instructors_time(keeping, orders);
    if (defect == RUNS_AHEAD)
        keeping->own.moment.step = step + 1;
    if (defect == LAGS_A_STEP)
        keeping->own.moment.step--;
}

WRAP(void, vtbp_add_former_blocks, struct vtbp_former *former, struct vtbp_message *message,
     const struct vtb_outbox *layout, const uint8_t *outbox, struct vtb_span span, bool with_soft,
     bool keeps)
{
    if (defect != SENDS_NO_FORMER_BLOCKS)
        __real_vtbp_add_former_blocks(former, message, layout, outbox, span, with_soft, keeps);
}

WRAP(void, vtbp_feed_from_former, struct vtbp_former *former, const struct vtbp_core *core,
     struct vtbp_image *image)
{
    if (defect != READS_NO_FORMER_BLOCKS)
        __real_vtbp_feed_from_former(former, core, image);
}

WRAP(void, vtb_carry_box, struct vtb_box *box, struct vtb_box *other,
     const struct vtbp_change *change)
{
    if (defect == FORGETS_COMMITS)
        memset(box->staged, 0, box->word_count * sizeof *box->staged);
    __real_vtb_carry_box(box, other, change);
}

WRAP(void, vtbp_switch_plans, struct vtbp_node *node, struct vtbp_change *change)
{
    if (defect == FORGETS_EVENTS)
        vtbp_events_shed(&node->events, 0);
    __real_vtbp_switch_plans(node, change);
}

WRAP(void, vtbp_forces_find_points, struct vtbp_forces *forces)
{
    if (defect == FORGETS_FORCES)
        forces->orders->force_count = 0;
    __real_vtbp_forces_find_points(forces);
}

/* The range of `level` is all that changes in it, so the first plan's passes for the second's. */
WRAP(struct vtb_mapping *, vtb_mapping_new, const struct vtb_plan *from, const struct vtb_plan *to)
{
    if (defect != CARRIES_BY_NAME)
        return __real_vtb_mapping_new(from, to);
    struct vtb_point *level = (struct vtb_point *)vtb_plant_point(from->plant, "level"),
                     was = *level;
    *level = *vtb_plant_point(to->plant, "level");
    struct vtb_mapping *mapping = __real_vtb_mapping_new(from, to);
    *level = was;
    return mapping;
}

WRAP(void, vtbp_take_block, struct vtbp_exchange *exchange, const struct vtbp_header *header,
     const struct vtbp_block *wire)
{
    const struct vtb_plan *former = exchange->outbox->former->image.plan;
    if (defect != NEVER_TAKES_NEW_BLOCKS || !former || vtb_plan_block(former, wire->key))
        __real_vtbp_take_block(exchange, header, wire);
}

WRAP(void, vtbp_review_versions, struct vtbp_versions *versions)
{
    if (defect == NEVER_AGREES)
        versions->all_agree = false;
    __real_vtbp_review_versions(versions);
}

/* It overlooks that the plant has another name. */
WRAP(bool, vtbp_prepare_change, struct vtbp_change *change, const struct vtb_plan *plan,
     struct vtb_problems *problems)
{
    struct vtb_plant *plant = (struct vtb_plant *)plan->plant;
    const char *name = plant->name;
    if (defect == TAKES_ANY_EDIT)
        plant->name = change->before.plan->plant->name;
    bool is_ready = __real_vtbp_prepare_change(change, plan, problems);
    plant->name = name;
    return is_ready;
}

WRAP(bool, vtb_renewal_is_due, const struct vtb_renewal *renewal, const struct vtb_box *box)
{
    return defect != NEVER_SWITCHES && __real_vtb_renewal_is_due(renewal, box);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)
 */

/* The same run passes without the defect. Semicolons part the faults. */
static void assert_caught_in_plant(enum defect planted, const char *faults,
                                   struct vtb_sim_settings settings, const char *violation)
{
    settings.calm_ns = 2 * VTB_SECOND;
    for (int has_defect = 0; has_defect < 2; has_defect++) {
        defect = NONE;
        struct run *run = settle(settings);
        defect = has_defect ? planted : NONE;
        for (char *rest = defer(free, strdup(faults)); rest;)
            inflict(run, strsep(&rest, ";"));
        assert_int_equal(vtb_sim_run_to_end(run->sim), !has_defect);
        assert_contains(run->results->violation, has_defect ? violation : "");
    }
    defect = NONE;
}

static void assert_caught(enum defect planted, const char *fault, struct vtb_sim_settings settings,
                          const char *violation)
{
    write_boiler(TIMES, POINTS);
    assert_caught_in_plant(planted, fault, settings, violation);
}

/* The instructor is the backup, and has an output of its own. */
static void assert_caught_in_training(enum defect planted, const char *faults,
                                      const char *violation)
{
    write_boiler(TIMES "instructor = watch\n", POINTS "lamp,AO,watch\n");
    assert_caught_in_plant(planted, faults, (struct vtb_sim_settings){.all_models = true},
                           violation);
}

/* One point comes before the others of its block, one has a block of its own, and `level` gets a
 * range. */
static struct vtb_plan *edited_boiler(const char *settings)
{
    write_boiler(settings, "name,type,node,event,source,min,max\nlevel,AI,panel,,,0,50\n"
                           "alarm,DI,panel,yes\nvalve,AO,panel\nhorn,AO,panel,yes,master\n"
                           "air,DI,panel\nload,AI,model\n");
    return load_plan();
}

static void assert_caught_in_change(enum defect planted, const char *order, const char *violation)
{
    const char *settings = *order ? TIMES "instructor = watch\n" : TIMES;
    const struct vtb_plan *edit = edited_boiler(settings);
    write_boiler(settings, POINTS);
    assert_caught_in_plant(
        planted,
        text_of("%sreload control at 2100ms; reload panel at 2300ms; reload watch,model at 2500ms",
                order),
        (struct vtb_sim_settings){.edits = {edit}, .events = VTB_SIM_PLANNED}, violation);
}

static const struct vtb_sim_settings quiet = {0}, eventful = {.events = VTB_SIM_PLANNED},
                                     bare = {.bare_backups = true};

TEST(a_value_that_nobody_committed)
{
    assert_caught(FLIPS_A_BIT, "loss 1%", quiet, "has not lately committed that value");
}

TEST(an_older_cycle_after_a_newer)
{
    assert_caught(FOLLOWS_THE_PAST, "duplicate 30%", quiet, "back to epoch");
}

TEST(an_output_that_is_not_safe)
{
    assert_caught(NEVER_SAFE, "kill model at 1100ms", quiet, "and it is not safe");
}

TEST(a_plant_that_does_not_recover)
{
    assert_caught(NEVER_CLAIMS, "kill control,watch at 1100ms", quiet,
                  "has points that are not good");
}

TEST(an_event_that_comes_twice)
{
    assert_caught(REPEATS_EVENTS, "loss 1%", eventful, "wrong, or out of order");
}

TEST(bulk_data_that_are_damaged)
{
    assert_caught(DAMAGES_BULK, "loss 1%", (struct vtb_sim_settings){.bulk = VTB_SIM_LIGHT},
                  "bulk data that were never sent");
}

TEST(a_good_value_without_a_live_writer)
{
    assert_caught(IGNORES_HANGS, "hang model at 1100ms", quiet,
                  "no running program stands behind it");
    assert_caught(INHERITS_FOR_EVER, "kill control at 1100ms", bare,
                  "no running program stands behind it");
}

TEST(an_event_that_does_not_match_what_went_out)
{
    assert_caught(KEEPS_UNHEARD_EVENTS, "cut watch at 1100ms for 300ms", eventful,
                  "never went out");
    assert_caught(HIDES_TAKEOVERS, "kill control at 1100ms", quiet, "with no event");
}

TEST(an_event_that_is_neither_read_nor_counted)
{
    assert_caught(LOSES_EVENTS, "loss 1%", eventful, "and is not told");
    assert_caught(LOSES_THE_LAST_EVENTS, "loss 1%", eventful, "has never read event");
}

TEST(a_lead_that_stays_away_from_the_controller)
{
    assert_caught(KEEPS_THE_LEAD, "cut control at 1100ms for 300ms", bare,
                  "leads without a controller");
}

TEST(a_force_that_was_not_ordered)
{
    assert_caught_in_training(FORCES_ANOTHER_VALUE, "force level=5", "has never ordered");
    assert_caught_in_training(FORCES_UNMARKED, "force level=5", "and does not mark it");
    assert_caught_in_training(LEAVES_A_TRACE, "kill panel; force level=5 at 1100ms for 100ms",
                              "and does not mark it");
}

TEST(a_force_that_outlasts_the_instructor)
{
    assert_caught_in_training(NEVER_LAPSES, "force level=5; kill watch at 1100ms",
                              "after it last heard the instructor");
}

TEST(a_box_that_never_shows_the_table)
{
    assert_caught_in_training(TAKES_ONE_TABLE, "force level=stuck",
                              "does not show the instructor's table");
}

TEST(a_forced_output_that_does_not_go_safe)
{
    assert_caught_in_training(VOUCHES_ALONE, "force lamp=5; cut watch at 1100ms",
                              "a force keeps \"lamp\" from going safe");
    assert_caught_in_training(FEEDS_WHAT_IS_FORCED_BAD, "force valve=bad", "and it is not safe");
}

TEST(events_that_do_not_follow_a_force)
{
    assert_caught_in_training(HIDES_FORCES, "force horn=5",
                              "shows the forced \"horn\" with no event");
    assert_caught_in_training(HIDES_RELEASES, "force alarm=bad at 1100ms for 100ms",
                              "sends a new value of \"alarm\" with no event");
    assert_caught_in_training(TELLS_THE_TRUTH, "force alarm=1", "which has not changed");
}

TEST(a_step_that_a_program_does_not_get)
{
    assert_caught_in_training(SKIPS_A_STEP, "speed 2", "after step");
    assert_caught_in_training(WITHHOLDS_STEPS, "speed 2", "from a program");
}

TEST(a_step_while_time_is_frozen)
{
    assert_caught_in_training(IGNORES_A_FREEZE, "freeze", "watch has gone on to step");
    assert_caught_in_training(RUNS_AHEAD, "freeze", "which the instructor holds back");
}

TEST(a_model_that_times_out_while_frozen)
{
    assert_caught_in_training(DIES_WHILE_FROZEN, "freeze", "has points that are not good");
}

TEST(a_time_that_is_not_the_instructors)
{
    assert_caught_in_training(LAGS_A_STEP, "speed 2", "disagrees on the time");
    assert_caught_in_training(IGNORES_THE_SPEED, "speed 2", "does not run as the instructor");
}

TEST(an_unchanged_point_that_a_reload_disturbs)
{
    assert_caught_in_change(SENDS_NO_FORMER_BLOCKS, "", "reads the unchanged \"alarm\" as stale");
    assert_caught_in_change(READS_NO_FORMER_BLOCKS, "", "control reads the unchanged \"alarm\"");
    assert_caught_in_change(FORGETS_EVENTS, "", "has lost an event of the unchanged");
    assert_caught_in_change(FORGETS_FORCES, "force valve=5;",
                            "does not show the instructor's table");
    assert_caught_in_change(FORGETS_COMMITS, "", "as bad, with no fault at work");
}

TEST(a_value_that_is_read_under_another_meaning)
{
    assert_caught_in_change(CARRIES_BY_NAME, "", "reads \"level\" as good, but no running program");
}

TEST(a_change_that_never_ends)
{
    assert_caught_in_change(NEVER_TAKES_NEW_BLOCKS, "", "has points that are not good");
    assert_caught_in_change(NEVER_AGREES, "", "still sends for a former version");
    assert_caught_in_change(NEVER_SWITCHES, "", "never takes up its new files");
}

TEST(an_edit_that_needs_a_stop_and_is_taken_up)
{
    struct vtb_plan *edit = edited_boiler(TIMES);
    ((struct vtb_plant *)edit->plant)->name = "another";
    assert_caught(TAKES_ANY_EDIT, "reload panel at 1100ms",
                  (struct vtb_sim_settings){.edits = {edit}}, "takes up an edit that needs a stop");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_value_that_nobody_committed),
        IN_SCRATCH(an_older_cycle_after_a_newer),
        IN_SCRATCH(an_output_that_is_not_safe),
        IN_SCRATCH(a_plant_that_does_not_recover),
        IN_SCRATCH(an_event_that_comes_twice),
        IN_SCRATCH(bulk_data_that_are_damaged),
        IN_SCRATCH(a_good_value_without_a_live_writer),
        IN_SCRATCH(an_event_that_does_not_match_what_went_out),
        IN_SCRATCH(an_event_that_is_neither_read_nor_counted),
        IN_SCRATCH(a_lead_that_stays_away_from_the_controller),
        IN_SCRATCH(a_force_that_was_not_ordered),
        IN_SCRATCH(a_force_that_outlasts_the_instructor),
        IN_SCRATCH(a_box_that_never_shows_the_table),
        IN_SCRATCH(a_forced_output_that_does_not_go_safe),
        IN_SCRATCH(events_that_do_not_follow_a_force),
        IN_SCRATCH(a_step_that_a_program_does_not_get),
        IN_SCRATCH(a_step_while_time_is_frozen),
        IN_SCRATCH(a_model_that_times_out_while_frozen),
        IN_SCRATCH(a_time_that_is_not_the_instructors),
        IN_SCRATCH(an_unchanged_point_that_a_reload_disturbs),
        IN_SCRATCH(a_value_that_is_read_under_another_meaning),
        IN_SCRATCH(a_change_that_never_ends),
        IN_SCRATCH(an_edit_that_needs_a_stop_and_is_taken_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

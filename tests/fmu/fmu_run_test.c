/* Models that run under vtb fmu: their values, their faults, and their saved states. */
#include "fmu-tests/rig.h"

#define SETTINGS "watchdog = 2s\n"
#define IMPATIENT "watchdog = 300ms\n"
#define OUTPUTS                                                                                    \
    "x,AI,model,,f64,,x\ny,AI,model,,f64,,y\nclock,AI,model,,f64,,clock\n"                         \
    "steps,AI,model,,i32,,steps\n"
#define WITH_U HEADER OUTPUTS "u,AI,panel,,f64,,u\n"
#define WITH_TROUBLE HEADER OUTPUTS "trouble,AO,model,desk,i32,0,trouble\n"

enum { NO_TROUBLE, FAILS, CRASHES, EXITS, HANGS, ENDS, DAWDLES, ABORTS, SPOILS_GAIN };

#define assert_value(box, point, expected) assert_between(value_of(box, point), expected, expected)

static vtbi_box *start_frozen(const char *settings, const char *points)
{
    vtbi_box *desk = start_rig(settings, points).desk;
    assert_int_equal(vtbi_freeze(desk), VTBI_OK);
    return desk;
}

static void spoil(vtbi_box *desk, const char *point)
{
    assert_int_equal(vtbi_force(vtbi_find(desk, point), VTBI_FORCED_BAD, 0), VTBI_OK);
}

TEST(values_of_each_kind_go_in_and_come_out)
{
    write_probe(VERSION, "startTime=\"0\"", "startTime=\"100\"");
    vtbi_box *desk =
        start_frozen(SETTINGS, WITH_U "bias,AV,desk,,f64,,bias\n"
                                      "n,AV,desk,,f32,,n\nnext,AI,model,,i32,,next\n"
                                      "on,DI,panel,,,,on\noff,DI,model,,,,off\n"
                                      "mode,AV,desk,,,,mode\nlast,AI,model,,,,last_mode\n"
                                      "echo,AI,model,,f64,,feed\n");
    struct process *model = start_model("");
    assert_value(desk, "y", 2);
    assert_value(desk, "off", 1);
    assert_value(desk, "steps", 0);

    must("vtb force --node desk u=0.1 bias=5 n=-7.6 on=1 mode=7");
    take_steps(desk, 3);
    assert_value(desk, "y", 2 * 0.1 + 5);
    assert_value(desk, "echo", 0.1);
    assert_value(desk, "next", -7);
    assert_value(desk, "off", 0);
    assert_value(desk, "last", 7);
    assert_value(desk, "steps", 3);
    assert_between(value_of(desk, "clock"), 100.03 - 1e-12, 100.03 + 1e-12);

    give(desk, "mode", 3);
    take_steps(desk, 1);
    assert_true(is_bad(desk, "y"));
    EVENTUALLY(has_logged("fmu", "\"mode\" has a value that its variable cannot take"));
    assert_int_equal(finish(model, SIGTERM), 0);
    assert_true(has_logged("fmu", "terminated"));
    assert_int_equal(count_unpacked(), 0);
}

TEST(settings_reach_the_model_before_it_starts)
{
    write_probe(VERSION, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, HEADER OUTPUTS "resource,AI,model,,,,resource\n"
                                                           "step,AI,model,,f64,,step\n"
                                                           "off,DI,model,,,,off\n"
                                                           "last,AI,model,,,,last_mode\n");
    struct process *model = start_model("");
    assert_value(desk, "resource", 11);
    assert_int_equal(finish(model, SIGINT), 0);

    start_model("--set gain=3 --set u=4 --set bias=0.5 --set x=9 --set on=true --set mode=trip "
                "--set file=link.txt --step 2ms");
    assert_value(desk, "y", 12.5);
    assert_value(desk, "x", 9);
    assert_value(desk, "off", 0);
    assert_value(desk, "last", 7);
    assert_value(desk, "resource", 22);
    take_steps(desk, 2);
    assert_value(desk, "steps", 10);
    assert_value(desk, "step", 0.002);
}

TEST(elements_of_arrays_and_every_width_of_number_are_carried)
{
    write_probe(3, NULL, NULL);
    vtbi_box *desk = start_frozen(
        SETTINGS, HEADER "corner,AV,desk,,f64,,\"matrix[2, 1]\"\nsum,AI,model,,f64,,sum\n"
                         "top,AI,model,,f64,,product[1]\nbottom,AI,model,,f64,,product[2]\n"
                         "a,AV,desk,,f64,,float32\nb,AV,desk,,f64,,int8\nc,AV,desk,,f64,,uint8\n"
                         "d,AV,desk,,f64,,int16\ne,AV,desk,,f64,,uint16\nf,AV,desk,,f64,,uint32\n"
                         "g,AV,desk,,f64,,int64\nh,AV,desk,,f64,,uint64\n"
                         "b2,AI,model,,f64,,int8\nf2,AI,model,,f64,,uint32\n");
    struct process *model = start_model("--set 'weights=1 10 100' --set 'matrix[2,3]=9'");
    must("vtb force --node desk corner=7 a=0.5 b=-128 c=255 d=-32768 e=65535 f=4294967295 "
         "g=-1099511627776 h=35184372088832");
    take_steps(desk, 1);
    assert_value(desk, "top", 321);
    assert_value(desk, "bottom", 957);
    assert_value(desk, "sum", 0.5 - 128 + 255 - 32768 + 65535 + 4294967295.0 - 0x1p40 + 0x1p45);
    assert_value(desk, "b2", -128);
    assert_value(desk, "f2", 4294967295.0);
    give(desk, "c", 256);
    take_steps(desk, 1);
    assert_true(is_bad(desk, "sum"));
    assert_int_equal(finish(model, SIGTERM), 0);

    give(desk, "c", 0);
    start_model("--set 'weights[2]=10' --set 'matrix=1 2 3 4' --set columns=2");
    take_steps(desk, 1);
    assert_value(desk, "top", 21);
    assert_value(desk, "bottom", 47);
}

TEST(outputs_are_bad_while_an_input_is_and_no_step_is_lost)
{
    write_probe(2, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, WITH_U);
    start_model("");
    give(desk, "u", 3);
    take_steps(desk, 2);
    spoil(desk, "u");
    take_steps(desk, 2);
    assert_true(is_bad(desk, "x") && is_bad(desk, "steps"));
    give(desk, "u", 4);
    take_steps(desk, 1);
    assert_value(desk, "y", 8);
    assert_value(desk, "steps", 5);
    EVENTUALLY(has_logged("fmu", "the inputs are usable again"));
    assert_int_equal(times_logged("fmu", "the outputs are bad, because the input \"u\" is bad"), 1);
}

TEST(a_stale_input_serves_until_the_watchdog_and_a_safe_one_always)
{
    write_probe(2, NULL, NULL);
    struct rig rig = start_rig(SETTINGS, WITH_U "bias,AO,model,panel,f64,50,bias\n");
    vtbi_box *panel = open_box("panel", 0), *model = open_box("model", 0);
    put(panel, "u", 3);
    put(panel, "bias", 1);
    start_model("");
    EVENTUALLY(reads(model, "y", 7, VTBI_GOOD));
    vtbi_write_bad(vtbi_find(panel, "bias"));
    vtbi_commit(panel);
    EVENTUALLY(reads(model, "y", 56, VTBI_GOOD));

    finish(rig.panel, SIGKILL);
    vtbi_snapshot *snapshot = new_snapshot(model);
    EVENTUALLY(vtbi_snapshot_take(snapshot) == VTBI_OK &&
               vtbi_get_quality(snapshot, vtbi_find(model, "y")) == VTBI_BAD);
    assert_true(vtbi_get_age_ns(snapshot, vtbi_find(model, "u")) >= 2 * VTB_SECOND);
    EVENTUALLY(has_logged("fmu", "\"u\" has been stale for the watchdog's time"));
}

TEST(an_input_that_has_had_no_value_is_excused_so_that_a_loop_can_start)
{
    write_probe(2, NULL, NULL);
    vtbi_box *desk = start_frozen(IMPATIENT, WITH_U "bias,AO,panel,desk,f64,50,bias\n");
    struct process *model = start_model("");
    take_steps(desk, 29);
    assert_value(desk, "y", 2 * 1 + 50);
    take_steps(desk, 3);
    assert_true(is_bad(desk, "y"));
    EVENTUALLY(has_logged("fmu", "\"u\" has had no value (if it waits for the model, give"));
    assert_int_equal(finish(model, SIGTERM), 0);

    start_model("--set u=3");
    take_steps(desk, 40);
    assert_value(desk, "y", 2 * 3 + 50);
    spoil(desk, "u");
    take_steps(desk, 1);
    assert_true(is_bad(desk, "y"));
}

TEST(a_model_that_fails_or_crashes_leaves_bad_outputs_and_no_files)
{
    const struct {
        int trouble, status;
        const char *message;
    } cases[] = {
        {FAILS, 1,
         text_of("has failed at its time 0.02 s: fmi%dDoStep has returned Error", VERSION)},
        {CRASHES, 1, "the model has crashed with SIGSEGV"},
        {ABORTS, 1, "the model has crashed with SIGABRT"},
        {EXITS, 1, "the model has ended the process"},
        {ENDS, 0, "the model has ended the simulation, in its step from 0.02 s"},
    };
    write_probe(VERSION, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, WITH_TROUBLE);
    for (size_t i = 0; i < COUNT(cases); i++) {
        give(desk, "trouble", NO_TROUBLE);
        struct process *model = start_model("");
        take_steps(desk, 2);
        assert_value(desk, "steps", 2);
        give(desk, "trouble", cases[i].trouble);
        assert_int_equal(vtbi_resume(desk), VTBI_OK);
        assert_int_equal(finish(model, 0), cases[i].status);
        assert_contains(read_file("fmu.log"), cases[i].message);
        assert_int_equal(count_unpacked(), 0);
        EVENTUALLY(is_bad(desk, "y"));
        assert_int_equal(vtbi_freeze(desk), VTBI_OK);
    }
    assert_true(has_logged("fmu", "the model says: the solver has given up at 100%\n"));
    assert_int_equal(times_logged("fmu", "terminated"), 1);
}

TEST(a_model_that_hangs_times_out_and_can_be_stopped)
{
    write_probe(2, NULL, NULL);
    vtbi_box *desk = start_rig(SETTINGS "writer_timeout = 500ms\n", WITH_TROUBLE).desk;
    struct process *model = start_model("");
    assert_value(desk, "y", 2);
    give(desk, "trouble", HANGS);
    EVENTUALLY(has_logged("fmu", "hanging") && is_bad(desk, "y"));
    assert_int_equal(finish(model, SIGTERM), 1);
    assert_true(has_logged("fmu", "the model does not return"));
    assert_int_equal(count_unpacked(), 0);
}

TEST(no_folder_outlasts_a_kill)
{
    write_probe(3, NULL, NULL);
    start_rig(SETTINGS, HEADER OUTPUTS);
    must("cd \"$TMPDIR\" && mkdir -p vtb-fmu-oldold/unpacked/binaries vtb-fmu-models/mine");
    struct process *model = start("fmu", "setsid " FMU);
    await_stepping(1);
    assert_int_equal(count_unpacked(), 2);
    must("cd \"$TMPDIR\" && rmdir vtb-fmu-models/mine vtb-fmu-models");

    assert_fails(FMU " --name second", 1, "is being written by vtb fmu");
    assert_int_equal(count_unpacked(), 1);
    assert_int_equal(kill(-model->pid, SIGKILL), 0);
    assert_int_equal(finish(model, 0), 128 + SIGKILL);
    EVENTUALLY(count_unpacked() == 0);
}

TEST(a_slow_model_says_so_and_skips_no_step)
{
    write_probe(3, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, WITH_TROUBLE);
    start_model("");
    int64_t began_at_ns = vtbi_status(desk)->simulated_ns;
    give(desk, "trouble", DAWDLES);
    assert_int_equal(vtbi_resume(desk), VTBI_OK);
    EVENTUALLY(has_logged("fmu", "the model cannot keep up: it is "));
    give(desk, "trouble", NO_TROUBLE);
    EVENTUALLY(has_logged("fmu", "the model has caught up"));
    assert_int_equal(vtbi_freeze(desk), VTBI_OK);
    int64_t steps = (vtbi_status(desk)->simulated_ns - began_at_ns) / (10 * VTB_MS);
    assert_value(desk, "steps", (double)steps);
}

TEST(an_output_beyond_its_range_is_named_once)
{
    write_probe(2, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, HEADER "y,AI,model,,,,y\n");
    struct process *model = start_model("--set u=-3");
    take_steps(desk, 3);
    assert_int_equal(finish(model, SIGTERM), 0);
    assert_int_equal(times_logged("fmu", "gives -6 for \"y\", which is limited to its range"), 1);
}

TEST(several_models_share_a_plant)
{
    write_probe(3, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, "name,type,node,format,fmu_variable,Third Model\n"
                                            "a.y,AI,model,f64,y,u\n"
                                            "b.y,AI,model,f64,y,\n"
                                            "c.y,AI,panel,f64,,y\n");
    start_model("'a.*' --set gain=3");
    start("b", FMU " 'b.*' --set gain=4 --name b");
    await_stepping(2);
    start("c", "vtb fmu --node panel model.fmu --column third_model");
    assert_value(desk, "a.y", 3);
    assert_value(desk, "b.y", 4);
    must("vtb save --node desk saved.ic"); /* which needs their names to differ */
    assert_int_equal(vtbi_resume(desk), VTBI_OK);
    EVENTUALLY(reads(desk, "c.y", 6, VTBI_GOOD));
}

/* The input is bad at first, so the model needs the value that it had before the save. */
static void continue_run(vtbi_box *desk, double results[3])
{
    take_steps(desk, 4);
    give(desk, "u", 0.7);
    take_steps(desk, 5);
    results[0] = value_of(desk, "x");
    results[1] = value_of(desk, "clock");
    results[2] = value_of(desk, "steps");
}

TEST(a_restored_model_goes_on_to_the_bit)
{
    double unbroken[3], restored[3];
    write_probe(VERSION, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, WITH_U);
    struct process *model = start_model("");
    give(desk, "u", 0.3);
    take_steps(desk, 7);
    spoil(desk, "u");
    must("vtb save --node desk saved.ic");
    continue_run(desk, unbroken);
    assert_between(unbroken[2], 16, 16);

    must("vtb restore --node desk saved.ic");
    assert_value(desk, "steps", 7);
    continue_run(desk, restored);
    assert_memory_equal(restored, unbroken, sizeof unbroken);

    assert_int_equal(finish(model, SIGTERM), 0);
    model = start_model("");
    must("vtb restore --node desk saved.ic");
    continue_run(desk, restored);
    assert_memory_equal(restored, unbroken, sizeof unbroken);

    assert_int_equal(finish(model, SIGTERM), 0);
    write_probe(VERSION, "{probe}", "{newer}");
    start_model("");
    assert_fails("vtb restore --node desk saved.ic", 1, "the state is that of another model");
    take_steps(desk, 1);
    assert_value(desk, "steps", 1);
}

TEST(a_model_that_cannot_save_is_named)
{
    write_probe(VERSION, "canSerializeFMU", "doesNotSerializeFMU");
    start_frozen(SETTINGS, HEADER OUTPUTS);
    start_model("");
    struct outcome saved = run("vtb save --node desk saved.ic");
    assert_contains(saved.err, "probe");
    assert_contains(saved.err, "the model cannot serialize its state");
    assert_int_equal(saved.status, 1);
    assert_int_equal(access("saved.ic", F_OK), -1);
}

TEST(a_model_that_a_restore_would_ruin_is_neither_saved_nor_restored)
{
    const char *const causes[] = {"changes its parameter \"gain\" from 2 to 0", "crashes"};
    write_probe(VERSION, NULL, NULL);
    vtbi_box *desk = start_frozen(SETTINGS, HEADER OUTPUTS);
    struct process *model = start_model("");
    must("vtb save --node desk sound.ic");
    for (int i = 0; i < 2; i++) {
        finish(model, SIGTERM);
        model = start_model(text_of("--set trouble=%d", SPOILS_GAIN + i));
        assert_fails("vtb save --node desk saved.ic", 1, causes[i]);
        assert_fails("vtb restore --node desk sound.ic", 1, causes[i]);
        take_steps(desk, 1);
        assert_true(value_of(desk, "y") == 2);
    }
}

/* Each model's input is the other's output. A saved state holds every bit of both. */
TEST(a_closed_loop_in_lockstep_is_the_same_with_a_break)
{
    write_probe(VERSION, NULL, NULL);
    write_rig(SETTINGS
              "[program first]\nnode = model\ncommand = vtb fmu model.fmu\n"
              "[program second]\nnode = panel\ncommand = vtb fmu model.fmu --column second",
              "name,type,node,format,fmu_variable,second,source,safe\n"
              "there,AI,model,f64,x,u\nback,AI,panel,f64,u,x\n"
              "unwritten,AO,model,f64,bias,,desk,0.5\n");
    struct outcome whole = run("vtb run plant.ini --lockstep --for 5s --save whole.ic");
    assert_int_equal(whole.status, 0);
    assert_contains(whole.err, "[second] vtb: running probe");
    assert_null(strstr(whole.err, "are bad"));
    must("vtb run plant.ini --lockstep --for 3s --save part.ic");
    struct outcome rest =
        run("vtb run plant.ini --lockstep --restore part.ic --for 2s --save rest.ic");
    assert_int_equal(rest.status, 0);
    assert_null(strstr(rest.err, "are bad"));
    must("cmp whole.ic rest.ic && ! cmp -s whole.ic part.ic");
    assert_int_equal(count_unpacked(), 0);
}

static void change(const char *script)
{
    must("sed -i '%s' points.csv && for node in model panel desk; do "
         "vtb reload --node $node || exit; done",
         script);
}

TEST(a_model_takes_up_new_cells_and_keeps_its_state)
{
    write_probe(2, NULL, NULL);
    vtbi_box *desk = start_frozen(IMPATIENT, HEADER OUTPUTS "u,AV,desk,,f64,,u\n");
    start_model("");
    give(desk, "u", 4);
    take_steps(desk, 40);

    change("s/,clock$/,/; $a bias,AV,desk,,f64,,bias\\nnext,AI,model,,i32,,next\\n"
           "a.rival,AV,desk,,f64,,u\\nodd,AI,model,,,,nonsense");
    take_steps(desk, 2);
    assert_value(desk, "y", 8); /* though `bias` has had no value */
    assert_value(desk, "next", 1);
    assert_value(desk, "steps", 42);
    assert_true(is_bad(desk, "clock"));
    EVENTUALLY(has_logged("fmu", "\"u\" is already written by \"u\"") &&
               has_logged("fmu", "point \"odd\""));
    give(desk, "bias", 5);
    change("/^u,/d; /^a.rival/d");
    take_steps(desk, 2);
    assert_value(desk, "y", 13);
    assert_false(has_logged("fmu", "the outputs are bad"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_BOTH(values_of_each_kind_go_in_and_come_out),
        IN_BOTH(settings_reach_the_model_before_it_starts),
        IN_SCRATCH(elements_of_arrays_and_every_width_of_number_are_carried),
        IN_SCRATCH(outputs_are_bad_while_an_input_is_and_no_step_is_lost),
        IN_SCRATCH(a_stale_input_serves_until_the_watchdog_and_a_safe_one_always),
        IN_SCRATCH(an_input_that_has_had_no_value_is_excused_so_that_a_loop_can_start),
        IN_BOTH(a_model_that_fails_or_crashes_leaves_bad_outputs_and_no_files),
        IN_SCRATCH(a_model_that_hangs_times_out_and_can_be_stopped),
        IN_SCRATCH(no_folder_outlasts_a_kill),
        IN_SCRATCH(a_slow_model_says_so_and_skips_no_step),
        IN_SCRATCH(an_output_beyond_its_range_is_named_once),
        IN_SCRATCH(several_models_share_a_plant),
        IN_SCRATCH(a_model_takes_up_new_cells_and_keeps_its_state),
        IN_BOTH(a_restored_model_goes_on_to_the_bit),
        IN_BOTH(a_model_that_cannot_save_is_named),
        IN_BOTH(a_model_that_a_restore_would_ruin_is_neither_saved_nor_restored),
        IN_BOTH(a_closed_loop_in_lockstep_is_the_same_with_a_break),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

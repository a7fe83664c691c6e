/* What vtb fmu makes of a model's file, its settings and the point list, before any step. */
#include "fmu-tests/rig.h"

#include <stdlib.h>

#define SETTINGS "watchdog = 2s\n"
#define LIST "vtb fmu --list model.fmu"
#define ONE_POINT HEADER "y,AI,model,,f64,,y\n"

TEST(the_list_has_the_inputs_and_the_outputs)
{
    write_probe(VERSION, NULL, NULL);
    struct outcome listed = run(LIST " --node plant --source panel");
    assert_int_equal(listed.status, 0);
    assert_contains(listed.out,
                    "name,type,node,source,format,unit,min,max,safe,description,fmu_variable\n"
                    "u,AO,plant,panel,f64,kg/s,-100,100,1,\"Feed, \"\"cold\"\"\",u\n"
                    "x,AI,plant,,f64,,,,,,x\n"
                    "y,AI,plant,,f64,m,,,,'=gain * u + bias,y\n"
                    "n,AO,plant,panel,i32,,,,0,,n\n"
                    "next,AI,plant,,i32,,,,,,next\n"
                    "mode,AO,plant,panel,i32,,,,1,\"1: idle, 2: run, 7: trip\",mode\n");
    assert_contains(listed.out, "\non,DO,plant,panel,,,,,0,,on\noff,DI,plant,,,,,,,,off\n");
    assert_contains(listed.err, "other variables, such as parameters; add the pattern '*'");

    listed = run(LIST " gain 'b*' file");
    assert_contains(listed.out, "variable\ngain,AV,model,,f64,,0,10,,(parameter: 2),gain\n"
                                "bias,AV,model,,f64,,,,,(tunable parameter: 0),bias\n");
    assert_contains(listed.err, "\"file\" is left out");
    assert_fails(LIST " nothing", 1, "no variable of the model matches \"nothing\"");
}

TEST(an_array_has_a_row_for_each_element)
{
    write_probe(3, NULL, NULL);
    assert_contains(must(LIST), "\"matrix[1,3]\",AO,model,master,f64,,,,3,,\"matrix[1,3]\"\n"
                                "\"matrix[2,1]\",AO,model,master,f64,,,,4,,\"matrix[2,1]\"\n");
    assert_int_equal(count_in(must(LIST " matrix"), "\n"), 1 + 6);
    assert_int_equal(count_in(must(LIST " matrix --set columns=4"), "\n"), 1 + 8);
}

TEST(the_list_makes_a_plant_in_which_the_model_runs)
{
    write_probe(VERSION, NULL, NULL);
    const char *rows = must(LIST " '[!f]*'"); /* all but the alias and the string */
    struct rig rig = start_rig(SETTINGS, rows);
    assert_null(strstr(must("vtb check plant.ini"), "ignored"));
    assert_contains(must("vtb import points.csv"), ",fmu_variable");
    start_model("");
    EVENTUALLY(value_of(rig.desk, "steps") > 3);
    assert_true(value_of(rig.desk, "y") == 2 && value_of(rig.desk, "gain") == 2);
}

TEST(a_file_that_is_no_co_simulation_is_refused)
{
    assert_fails(FMU, 1, "cannot use model.fmu: No such file or directory");
    assert_fails("vtb fmu .", 1, "it is not a file");
    write_file("model.fmu", "");
    assert_fails(FMU, 1, "it is empty");
    write_file("model.fmu", "model Tank end Tank;");
    assert_fails(FMU, 1, "Not a zip archive");

    const char *const cases[][3] = {
        {"<CoSimulation", "<ModelExchange", "only for model exchange; export it for co-simulation"},
        {"<CoSimulation", "<ScheduledExecution", "only for scheduled execution"},
        {"<CoSimulation", "<Other", "it is not for co-simulation"},
        {"fmiVersion=\"", "fmiVersion=\"1.0\" was=\"", "its FMI version is \"1.0\""},
        {"modelIdentifier=\"", "modelIdentifier=\"../", "\"../probe\" is not the name of a file"},
        {"valueReference=\"1\"", "", "its variable \"gain\" has no valid valueReference"},
        {"</fmiModelDescription>", "", "modelDescription.xml is damaged"},
        {"<fmiModelDescription", "<!DOCTYPE a><fmiModelDescription", "it has a DOCTYPE"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        write_probe(VERSION, cases[i][0], cases[i][1]);
        assert_fails(FMU, 1, cases[i][2]);
    }
    remove_entry("modelDescription.xml");
    assert_fails(FMU, 1, "it has no modelDescription.xml at its top");
}

TEST(an_array_without_a_sane_size_is_refused)
{
    write_probe(3, "<Dimension start=\"2\"", "<Dimension start=\"4000000000\"");
    assert_fails(LIST, 1, "array \"matrix\" needs a size from 0 to");
    write_probe(3, "<Dimension valueReference=\"33\"", "<Dimension valueReference=\"99\"");
    assert_fails(LIST, 1, "array \"matrix\" needs a size from 0 to");
}

TEST(an_archive_that_reaches_outside_is_refused)
{
    const char *const names[] = {"../../../out", "resources/../../../../out", "..\\..\\..\\out",
                                 text_of("%s/out", getenv("VTB_RUNTIME_DIR")), "C:\\out"};
    start_rig(SETTINGS, ONE_POINT);
    for (size_t i = 0; i < COUNT(names); i++) {
        write_probe(2, NULL, NULL);
        add_entry(names[i], "text");
        assert_fails(FMU, 1, text_of("its entry \"%s\" reaches outside its folder", names[i]));
        assert_fails(LIST, 1, "reaches outside its folder");
    }
    const char *const targets[] = {"../../../..", getenv("VTB_RUNTIME_DIR")};
    for (size_t i = 0; i < COUNT(targets); i++) {
        write_probe(2, NULL, NULL);
        add_link("resources/door", targets[i]);
        add_entry("resources/door/out", "text");
        assert_fails(FMU, 1, text_of("is a link to \"%s\", outside its folder", targets[i]));
    }
    assert_int_equal(access("out", F_OK), -1);
    assert_int_equal(count_unpacked(), 0);
}

TEST(a_binary_that_is_missing_or_useless_is_named)
{
    const char *binary = binary_of(VERSION);
    start_rig(SETTINGS, ONE_POINT);
    write_probe(VERSION, NULL, NULL);
    remove_entry(binary);
    assert_fails(FMU, 1, text_of("it has no binary for this machine, %s; export it", binary));
    add_entry("binaries/win64/probe.dll", "MZ");
    add_entry("binaries/win64/other.dll", "MZ");
    add_entry("binaries/darwin64/probe.dylib", "?");
    assert_fails(FMU, 1, "but only files for win64, darwin64;");
    assert_contains(must(LIST), "\ny,AI,");
    add_entry(binary, "no program");
    assert_fails(FMU, 1, text_of("its %s does not load (file too short)", binary));

    write_probe(5 - VERSION, NULL, NULL);
    add_entry("modelDescription.xml", read_file(text_of(MODELS "/probe%d.xml", VERSION)));
    assert_fails(FMU, 1, text_of("its binary lacks the function fmi%dDoStep", VERSION));
    write_probe(VERSION, "{probe}", "{other}");
    assert_fails(FMU, 1, "model.fmu does not start: it makes no instance");
    write_probe(VERSION, NULL, NULL);
    assert_fails(FMU " --set file=absent", 1, "the model says: there is no such resource");
    assert_fails("TMPDIR=absent " FMU, 1, "cannot make a folder in absent");
    assert_int_equal(count_unpacked(), 0);
}

TEST(a_wrong_setting_is_refused)
{
    const char *const cases[][2] = {
        {"gian=3", "--set gian=3: the model has no variable \"gian\" (did you mean \"gain\"?)"},
        {"gain=1,5", "the value must be a number such as 1.5"},
        {"gain=", "the value must be a number"},
        {"gain=nan", "the value must be a number"},
        {"gain=11", "the value must be at most 10"},
        {"u=-101", "the value must be at least -100"},
        {"y=1", "the model computes that variable"},
        {"n=1.5", "a whole number from -2147483648 to 2147483647"},
        {"uint8=256", "a whole number from 0 to 255"},
        {"on=2", "true or false"},
        {"mode=3", "one of idle (1), run (2), trip (7)"},
        {"weights=1 2", "that array takes 3 values"},
        {"weights=1 2 3 4", "that array takes 3 values"},
        {"weights=1 two 3", "the value must be a number"},
        {"weights[0]=1", "that array runs from [1] to [3]"},
        {"gain[1]=1", "\"gain\" is not an array"},
        {"columns=5", "the value must be at most 4"},
    };
    write_probe(3, NULL, NULL);
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_fails(text_of(FMU " --set '%s'", cases[i][0]), 1, cases[i][1]);
    assert_fails(FMU " --set gain", 2, "write NAME=VALUE");
    assert_fails(FMU " --step 0", 2, "--step must be more than 0");
    assert_fails(FMU " --name ''", 2, "--name must have 1 to 31 bytes");
}

TEST(every_wrong_variable_is_named)
{
    write_probe(3, NULL, NULL);
    start_rig(SETTINGS, HEADER "a,AI,model,,,,stepz\n"
                               "b,AI,panel,,,,y\n"
                               "c,AV,model,,,,n\n"
                               "d,AV,desk,,,,gain\n"
                               "e,AV,desk,,,,u\n"
                               "f,AV,desk,,,,feed\n"
                               "g,AI,model,,,,product\n"
                               "h,AV,desk,,,,\"matrix[3,1]\"\n"
                               "i,AI,model,,,,file\n"
                               "j,AI,model,,,,\n");
    struct outcome refused = run(FMU);
    const char *const faults[] = {
        "point \"a\": the model has no variable \"stepz\" (did you mean \"step",
        "\"b\": the model computes \"y\", so node \"model\" must produce the point",
        "\"c\": \"n\" is an input of the model, so a node other than \"model\" must produce",
        "\"d\": \"gain\" is a parameter that cannot change in a run; use --set",
        "\"f\": \"feed\" is already written by \"e\"",
        "\"g\": \"product\" is an array; name one element, as in \"product[1]\"",
        "\"h\": the model has no element \"matrix[3,1]\"; that array runs from [1,1] to [2,3]",
        "\"i\": \"file\" is not a number",
        "8 of the cells in the column fmu_variable do not fit the model; if the plant has other",
    };
    for (size_t i = 0; i < COUNT(faults); i++)
        assert_contains(refused.err, faults[i]);
    assert_int_equal(refused.status, 1);
    assert_fails(FMU " j", 1, "no point that matches has a cell in the column fmu_variable");
    assert_fails(FMU " k", 1, "no point matches \"k\"");
    assert_fails(FMU " e --step 3ms", 1,
                 "--step is 3 ms, which does not divide the cycle of 10 ms");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_BOTH(the_list_has_the_inputs_and_the_outputs),
        IN_SCRATCH(an_array_has_a_row_for_each_element),
        IN_BOTH(the_list_makes_a_plant_in_which_the_model_runs),
        IN_BOTH(a_file_that_is_no_co_simulation_is_refused),
        IN_SCRATCH(an_array_without_a_sane_size_is_refused),
        IN_SCRATCH(an_archive_that_reaches_outside_is_refused),
        IN_BOTH(a_binary_that_is_missing_or_useless_is_named),
        IN_SCRATCH(a_wrong_setting_is_refused),
        IN_SCRATCH(every_wrong_variable_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

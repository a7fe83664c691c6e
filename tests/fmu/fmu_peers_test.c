/*
 * Models from others' tools, against FMPy. The tools are looked for in $TEST_FMI_TOOLS/bin, and
 * then on the PATH. `tools/run fmi` installs them.
 */
#include "fmu-tests/rig.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 100 };

static size_t skipped;

static void require(const char *tool, const char *probe)
{
    if (run("python3 -c 'import fmpy'").status != 0)
        tool = "FMPy";
    else if (run("%s", probe).status == 0)
        return;
    printf("SKIPPED: %s is not installed; tools/run fmi installs it\n", tool);
    skipped++;
    skip();
}

/* Returns the greatest difference of an output. */
static double follow(vtbi_box *desk, const char *script)
{
    double worst = 0;
    size_t steps = 0, outputs = 0;
    char *rest, *text = text_of("%s", script);
    for (char *word = strtok_r(text, " \n", &rest); word; word = strtok_r(NULL, " \n", &rest)) {
        if (strcmp(word, "step") == 0) {
            take_steps(desk, 1);
            steps++;
            continue;
        }
        const char *name = strtok_r(NULL, " ", &rest);
        double value = strtod(rest, &rest);
        if (strcmp(word, "in") == 0) {
            give(desk, name, value);
            continue;
        }
        assert_between(value_of(desk, name), value - 1e-9, value + 1e-9);
        worst = fmax(worst, fabs(value_of(desk, name) - value));
        outputs++;
    }
    assert_int_equal(steps, STEPS);
    assert_int_equal(outputs, 3 * (STEPS + 1));
    return worst;
}

/* Returns the instructor's box, with the model still running. */
static vtbi_box *compare_with_fmpy(const char *setting)
{
    const char *script =
        must("python3 " SOURCE_FOLDER "/tests/fmu/reference.py model.fmu %d %s", STEPS, setting);
    vtbi_box *desk = start_rig("watchdog = 2s\n", must("vtb fmu --list model.fmu")).desk;
    assert_int_equal(vtbi_freeze(desk), VTBI_OK);
    start_model(text_of("--set %s", setting));
    printf("the greatest difference from FMPy is %g\n", follow(desk, script));
    return desk;
}

TEST(a_model_from_openmodelica_agrees_with_fmpy)
{
    require("OpenModelica", "omc --version");
    write_file("export.mos", "loadFile(\"" MODELS "/Tank.mo\");\n"
                             "buildModelFMU(Tank, version=\"2.0\", fmuType=\"cs\", "
                             "platforms={\"static\"});\ngetErrorString();\n");
    must_build("omc export.mos && mv Tank.fmu model.fmu");
    vtbi_box *desk = compare_with_fmpy("area=1.5");
    assert_true(value_of(desk, "level") > 2 && value_of(desk, "high") == 1);
}

TEST(a_model_from_pythonfmu_agrees_with_fmpy)
{
    require("pythonfmu", "pythonfmu --version");
    must_build("cp " MODELS "/heater.py . && pythonfmu build -f heater.py --handle-state "
               "--serialize-state && mv Heater.fmu model.fmu");
    vtbi_box *desk = compare_with_fmpy("capacity=1.5");
    assert_true(value_of(desk, "switches") > 0);

    must("vtb save --node desk saved.ic");
    take_steps(desk, 5);
    double unbroken = value_of(desk, "temperature");
    must("vtb restore --node desk saved.ic");
    assert_true(value_of(desk, "temperature") != unbroken);
    take_steps(desk, 5);
    assert_between(value_of(desk, "temperature"), unbroken, unbroken);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_model_from_openmodelica_agrees_with_fmpy),
        IN_SCRATCH(a_model_from_pythonfmu_agrees_with_fmpy),
    };
    char path[1 << 14];
    if (getenv("TEST_FMI_TOOLS")) {
        snprintf(path, sizeof path, "%s/bin:%s", getenv("TEST_FMI_TOOLS"), getenv("PATH"));
        setenv("PATH", path, 1);
    }
    setenv("LSAN_OPTIONS", "detect_leaks=0", 1); /* these models never free all that they take */
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    if (skipped == COUNT(tests))
        skip_all("no model from another tool has been compared with FMPy");
    return failures;
}

/* The drum boiler as its users run it. */
#include "support/peers.h"

#define EXAMPLE "/examples/drum-boiler"
#define PYTEST PYTHON "-m pytest -q -p no:cacheprovider "

static void copy_the_built_example(void)
{
    must("cd " BUILD_FOLDER EXAMPLE
         " && cp boiler.fmu controller *.csv *.ic *.ini *.py \"$OLDPWD\"");
}

/* Ten simulated minutes may outlast PATIENCE_NS on a busy machine, as a build does. */
static const char *output_of(const char *command)
{
    must_build(text_of("%s >said.txt 2>&1 || { cat said.txt >&2; false; }", command));
    return read_file("said.txt");
}

TEST(its_own_tests_pass)
{
    copy_the_built_example();
    assert_contains(output_of(PYTEST), "8 passed");
}

TEST(ten_minutes_repeat_under_load_and_from_a_saved_state)
{
    copy_the_built_example();
    assert_contains(output_of(PYTHON SOURCE_FOLDER "/tests/boiler/repeat.py"), "30000 steps agree");
}

/* As from an installed copy, with the Makefile and with the command that the plant file gives. */
TEST(a_copy_builds_and_remakes_its_initial_condition)
{
    if (*PYTHON_PRELOAD) /* a program without ASan cannot use a library with it */
        skip();
    must("cp -r " SOURCE_FOLDER EXAMPLE "/* . && rm steady.ic");
    must_build("make -B VTBI='-I " SOURCE_FOLDER "/vtbi/include -L " BUILD_FOLDER
               "/lib -lvtbi -Wl,-rpath," BUILD_FOLDER "/lib'");
    must_build("sed -n 's/^; *vtb run/vtb run/p' plant.ini | sh");
    assert_contains(output_of(PYTEST "-k initial_condition"), "1 passed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(its_own_tests_pass),
        IN_SCRATCH(a_copy_builds_and_remakes_its_initial_condition),
        IN_SCRATCH(ten_minutes_repeat_under_load_and_from_a_saved_state),
    };
    require_peer("/usr/bin/python3 -c 'import pytest'", "python3-pytest");
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* vtb gpio-io, as far as it needs no chip. */
#include "gpio-io/address.h"
#include "support/live.h"

#define HEADER "name,type,node,safe,GPIO Line\n"
#define DRIVER "vtb gpio-io --node panel"

TEST(a_cell_gives_the_chip_the_line_and_options)
{
    static const struct {
        const char *text;
        struct vtb_gpio_address address;
    } cells[] = {
        {"gpiochip0:17", {"/dev/gpiochip0", "", 17}},
        {"04:010", {"/dev/gpiochip4", "", 10}},
        {"/dev/gpio/relays:K1", {"/dev/gpio/relays", "K1"}},
        {"INT34C5:00:3 pull-down", {"INT34C5:00", "", 3, false, VTB_GPIO_PULL_DOWN}},
        {"gpiochip-a:65535", {"gpiochip-a", "", 65535}},
        {"GPIO17, Pull-Up  active-low", {"", "GPIO17", 0, true, VTB_GPIO_PULL_UP}},
    };
    for (size_t i = 0; i < COUNT(cells); i++) {
        struct vtb_gpio_address read;
        assert_null(vtb_parse_gpio_address(cells[i].text, &read));
        assert_string_equal(read.chip, cells[i].address.chip);
        assert_string_equal(read.line, cells[i].address.line);
        assert_int_equal(read.offset, cells[i].address.offset);
        assert_int_equal(read.active_low, cells[i].address.active_low);
        assert_int_equal(read.pull, cells[i].address.pull);
    }
}

TEST(a_cell_that_makes_no_sense_is_refused)
{
    const char *const cells[][2] = {
        {"17", "needs its chip"},
        {":17", "write CHIP:LINE"},
        {"gpiochip0: 17", "write CHIP:LINE"},
        {"0:65536", "at most 65535"},
        {"0:99999999999999999999999", "at most 65535"},
        {"gpiochip0 17", "only active-low, pull-up and pull-down"},
        {"GPIO17 pull-up pull-down", "only one pull"},
        {",", "names no line"},
        {text_of("%0128d", 0), "longer than 127 bytes"},
    };
    for (size_t i = 0; i < COUNT(cells); i++) {
        const char *fault = vtb_parse_gpio_address(cells[i][0], &(struct vtb_gpio_address){0});
        assert_non_null(fault);
        assert_contains(fault, cells[i][1]);
    }
}

TEST(every_mistake_in_the_list_is_named)
{
    write_boiler(RELAXED, HEADER "level,AI,panel,,none:1\n"
                                 "button,DI,panel,,none:2 pullup\n"
                                 "lamp,LO,panel,0,none:3\n"
                                 "pump,DO,panel,0,none:03 active-low\n"
                                 "remote,DI,model,,none:4 nonsense\n");
    start_written_boiler("local");
    struct outcome driver = run(DRIVER);
    assert_int_equal(driver.status, 1);
    assert_contains(driver.err, "\"level\" has the gpio_line \"none:1\": the point is analog");
    assert_contains(driver.err, "\"button\" has the gpio_line \"none:2 pullup\": only active-low");
    assert_contains(driver.err, "\"lamp\" and \"pump\" have the same line");
    assert_int_equal(count_in(driver.err, "\n"), 3);
    assert_fails("vtb gpio-io --node watch", 1, "no point of node \"watch\" has the column");
}

TEST(a_missing_chip_is_named_and_waited_for)
{
    write_file("plain", "");
    write_boiler(RELAXED, HEADER "button,DI,panel,,/proc/self/cwd/absent:1\n"
                                 "pump,DO,panel,0,/proc/self/cwd/plain:2\n");
    struct boiler boiler = start_written_boiler("local");
    struct process *driver = start("driver", DRIVER);
    EVENTUALLY(has_logged("driver", "absent as a GPIO chip: No such file or directory") &&
               has_logged("driver", "plain as a GPIO chip"));
    await_cycles(boiler.boxes[MODEL], 3);
    assert_int_equal(vtbi_read(vtbi_find(boiler.boxes[MODEL], "button"), NULL), VTBI_BAD);
    assert_fails(DRIVER, 1, "another gpio-io is driving node \"panel\"");
    assert_int_equal(finish(driver, SIGTERM), 1);
    assert_true(has_logged("driver", "the safe value of \"pump\" has not reached its line"));
}

TEST(a_reload_touches_only_the_lines_that_have_changed)
{
    write_boiler(RELAXED, HEADER "button,DI,panel,,0:1\npump,DO,panel,0,0:2\nlamp,DO,panel,0,0:3\n"
                                 "horn,DO,panel,0,0:4\nswitch,DI,panel,,0:5\nvent,DI,panel,,0:9\n");
    vtbi_box *model = start_written_boiler("local").boxes[MODEL];
    must("touch in.1 in.5 in.7");
    put(model, "pump", 1);
    put(model, "lamp", 1);
    put(model, "horn", 1);
    start("driver", BUILD_FOLDER "/tests/mock_gpio_io --node panel");
    EVENTUALLY(has_logged("driver", "line 2 on") && has_logged("driver", "line 3 on") &&
               has_logged("driver", "line 4 on") && reads(model, "switch", 1, VTBI_GOOD));
    size_t of_button = times_logged("driver", "line 1 "),
           of_pump = times_logged("driver", "line 2 ");

    must("sed -i 's/0:3/0:6/; /^horn/d; s/0:5/0:5 odd/; s/0:9/& active-low/; "
         "$a added,DI,panel,,0:7\\na.rival,DO,panel,0,0:2' points.csv");
    must("vtb reload --node panel && vtb reload --node model");
    EVENTUALLY(reads(model, "added", 1, VTBI_GOOD) && reads(model, "switch", 1, VTBI_BAD) &&
               reads(model, "button", 1, VTBI_GOOD) && has_logged("driver", "line 6 on") &&
               has_logged("driver", "line 9 set up as active-low") &&
               has_logged("driver", "\"pump\" and \"a.rival\" have the same line"));
    assert_true(has_logged("driver", "line 3 off\nline 3 released") &&
                has_logged("driver", "line 4 off\nline 4 released"));
    assert_false(has_logged("driver", "line 9 released"));
    assert_int_equal(times_logged("driver", "line 1 "), of_button);
    assert_int_equal(times_logged("driver", "line 2 "), of_pump);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_cell_gives_the_chip_the_line_and_options),
        IN_SCRATCH(a_cell_that_makes_no_sense_is_refused),
        IN_SCRATCH(every_mistake_in_the_list_is_named),
        IN_SCRATCH(a_missing_chip_is_named_and_waited_for),
        IN_SCRATCH(a_reload_touches_only_the_lines_that_have_changed),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

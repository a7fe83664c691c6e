/* The plant file and the point list: what they mean, and what is said when they are wrong. */
#include "support/plants.h"

static const struct vtb_point *point_in(const struct vtb_plan *plan, const char *name)
{
    const struct vtb_point *point = vtb_plant_point(plan->plant, name);
    assert_non_null(point);
    return point;
}

TEST(the_example_means_what_it_says)
{
    write_boiler("cycle = 10ms ; the MCT\nscan = 1 ms\nlink_speed = 100M\nvlan = 5\npriority = 6",
                 boiler_points);
    const struct vtb_plan *plan = load_plan();
    const struct vtb_plant *plant = plan->plant;
    assert_int_equal(plant->cycle_ns, 10 * VTB_MS);
    assert_int_equal(plant->scan_ns, VTB_MS);
    assert_int_equal(plant->output_ns, 0);
    assert_int_equal(plant->bits_per_second, 100000000);
    assert_int_equal(plant->ethertype, 0x88B5);
    assert_true(plant->tagged && plant->vlan == 5 && plant->priority == 6);
    assert_int_equal(plant->nodes[WATCH].backup, 1);

    assert_int_equal(point_in(plan, "drum.level")->producer, 4);
    assert_int_equal(point_in(plan, "feed.valve")->producer, 3);
    assert_int_equal(point_in(plan, "feed.valve")->traits->safe_raw, 13107);
    assert_int_equal(point_in(plan, "horn")->producer, VTB_ACTING_MASTER);
    assert_true(point_in(plan, "feed.damper")->holds);
    assert_string_equal(vtb_point_text(point_in(plan, "drum.level"), VTB_DESCRIPTION),
                        "Drum level");
}

TEST(a_size_may_have_a_unit)
{
    static const struct {
        const char *text;
        size_t bytes;
    } cases[] = {{"1600", 1600}, {"64k", 64000}, {"64 KiB", 65536}, {"1.5 mb", 1500000}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        write_boiler(text_of("cycle = 10ms\nswitch_buffer = %s", cases[i].text), boiler_points);
        assert_int_equal(load_plan()->plant->switch_buffer, cases[i].bytes);
    }
    write_boiler("cycle = 10ms\nswitch_buffer = 4 Mbit", boiler_points);
    assert_contains(plant_errors(), "write a size from 1518 bytes");
}

TEST(the_power_plant_has_the_papers_points)
{
    size_t counts[VTB_RO + 1] = {0}, bits = 0;
    write_power_plant();
    const struct vtb_plant *plant = load_plan()->plant;
    for (size_t i = 0; i < plant->point_count; i++) {
        counts[plant->points[i].type]++;
        bits += vtb_format_bits(plant->points[i].format);
    }
    assert_int_equal(plant->node_count, 7);
    assert_int_equal(plant->point_count, 5892);
    assert_true(counts[VTB_AI] == 635 && counts[VTB_DI] == 1894 && counts[VTB_AO] == 635);
    assert_true(counts[VTB_DO] == 226 && counts[VTB_LO] + counts[VTB_RO] == 2502);
    assert_true((double)bits / 8 == 3117.75);
}

TEST(each_mistake_in_the_plant_file_is_named_with_its_line)
{
    static const char *const cases[][2] = {
        {"", "plant.ini:14: [plant] needs a setting `cycle`"},
        {"cycle = 10", "plant.ini:17: cycle is \"10\"; write a time"},
        {"cycle = -1ms", "plant.ini:17: cycle is"},
        {"cylce = 10ms",
         "plant.ini:17: a plant has no setting \"cylce\" (did you mean \"cycle\"?)"},
        {"cycle = 1s\ncycle = 2s", "plant.ini:18: cycle is already set on line 17"},
        {"cycle = 1s\njust words", "plant.ini:18: expected `key = value`"},
        {"cycle = 1s\n[node Master]\nid = 9\nrole = io",
         "plant.ini:18: \"Master\" means whichever node is master"},
        {"cycle = 1s\noutputs_from = control", "goes safe when node \"control\" dies"},
        {"cycle = 1s\nvlan = 5000", "plant.ini:18: vlan is \"5000\""},
        {"cycle = 1s\nlink_speed = fast", "plant.ini:18: link_speed is \"fast\""},
        {"cycle = 1s\noutputs_from = modle", "(did you mean \"model\"?)"},
        {"cycle = 1s\n[nodes]", "plant.ini:18: unknown section [nodes]"},
        {"cycle = 1s\n[node extra]", "plant.ini:18: node \"extra\" has no id"},
        {"cycle = 1s\n[node ../up]", "plant.ini:18: \"../up\" cannot name a node"},
        {"cycle = 1s\n[node Panel]", "plant.ini:18: node \"Panel\" is already defined on line 11"},
        {"cycle = 1s\n[node x]\nid = 4\nrole = io",
         "plant.ini:19: id 4 already belongs to node \"panel\""},
        {"cycle = 1s\n[node x]\nid = 255\nrole = io", "plant.ini:19: id is \"255\""},
        {"cycle = 1s\n[node x]\nid = 5\nrole = master",
         "plant.ini:20: node \"control\" is already the master"},
        {"cycle = 1s\n[node x]\nid = 5\nrole = io\nbackup = 2",
         "plant.ini:21: only a monitor can be a backup"},
        {"cycle = 1s\n[node x]\nid = 5\nrole = io\nnct = 1us",
         "plant.ini:18: node \"x\" has an nct of 1 us"},
        {"cycle = 100us", "plant.ini:17: the cycle is 100 us, but"},
        {"cycle = 10ms\ntakeover = 10ms",
         "plant.ini:18: takeover is 10 ms; it must be at least 1.1 cycles"},
        {"cycle = 10ms\ntakeover = 90ms\nwatchdog = 100ms",
         "plant.ini:19: watchdog is 100 ms, which a takeover would trip"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        write_boiler(cases[i][0], boiler_points);
        assert_contains(plant_errors(), cases[i][1]);
    }
}

TEST(every_node_hears_the_instructor)
{
    write_boiler("cycle = 10ms", boiler_points);
    assert_int_equal(load_plan()->plant->instructor, 0);
    write_boiler("cycle = 10ms\nInstructor = WATCH", boiler_points);
    const struct vtb_plant *plant = load_plan()->plant;
    assert_int_equal(plant->instructor, plant->nodes[WATCH].id);
    for (size_t i = 0; i < plant->node_count; i++)
        assert_true(plant->nodes[i].fed_by[plant->instructor]);
}

TEST(programs_keep_their_order_and_may_come_before_their_nodes)
{
    write_boiler("cycle = 10ms\n"
                 "[program boiler]\nnode = Desk\ncommand = vtb fmu boiler.fmu\n"
                 "[Program  log.1 ]\nCOMMAND = vtb watch\nnode = panel\nlockstep = No\n"
                 "[program model]\nnode = model\ncommand = ./model\nlockstep = yes\n"
                 "[node desk]\nid = 9\nrole = monitor",
                 boiler_points);
    const struct vtb_plant *plant = load_plan()->plant;
    const struct vtb_plant_program *programs = plant->programs;
    assert_int_equal(plant->program_count, 3);
    assert_string_equal(programs[0].name, "boiler");
    assert_string_equal(programs[0].command, "vtb fmu boiler.fmu");
    assert_string_equal(programs[0].node->name, "desk");
    assert_string_equal(programs[1].name, "log.1");
    assert_ptr_equal(programs[1].node, &plant->nodes[PANEL]);
    assert_true(!programs[0].is_free && programs[1].is_free && !programs[2].is_free);
}

static const char *command_from(const char *line)
{
    write_boiler(text_of("cycle = 10ms\n[program a]\n%s\nnode = model", line), boiler_points);
    return load_plan()->plant->programs[0].command;
}

TEST(a_command_keeps_its_quotes_and_may_be_long)
{
    static const char *const kept[] = {
        "sh -c 'sleep 1 ; exec ./model'",
        "echo \"a # b\" 'it''s ; so' \"\\\" ; \" \\ ; x",
        "\"./my model\" --log \"a b\"",
        "./model a=b c:d;e #1",
    };
    for (size_t i = 0; i < COUNT(kept); i++) {
        assert_string_equal(command_from(text_of("command = %s", kept[i])), kept[i]);
        assert_string_equal(command_from(text_of("Command:%s\t; it's \"so", kept[i])), kept[i]);
        assert_string_equal(command_from(text_of("command=%s # a note", kept[i])), kept[i]);
    }
    assert_string_equal(command_from("command = \"python3 'a b.py'\" ; quoted"),
                        "python3 'a b.py'");
    const char *longer = text_of("./model --seed %05000d", 7);
    assert_string_equal(command_from(text_of("command = %s", longer)), longer);
}

TEST(each_mistake_in_the_instructor_or_a_program_is_named_with_its_line)
{
    static const char *const cases[][2] = {
        {"instructor = wacth",
         ":18: instructor is \"wacth\", which is no node (did you mean \"watch\"?)"},
        {"instructor = master", ":18: instructor is \"master\", which is no node"},
        {"instructor = watch\ninstructor = model", ":19: instructor is already set on line 18"},
        {"instructor = x\n[node x]\nid = 9\nrole = io\nsubscribe = panel",
         ":18: the instructor takes the whole plant"},
        {"[program]", ":18: unknown section [program]; expected [plant], [node NAME] or [program"},
        {"[program a/b]", ":18: \"a/b\" cannot name a program"},
        {"[program a]\ncommand = x", ":18: program \"a\" has no node"},
        {"[program a]\nnode = model", ":18: program \"a\" has no command"},
        {"[program a]\nnode = model\ncommand =", ":20: command has no value"},
        {"[program a]\nnode = modle\ncommand = x",
         ":19: node is \"modle\", which is no node (did you mean \"model\"?)"},
        {"[program a]\ncomand = x",
         ":19: a program has no setting \"comand\" (did you mean \"command\"?)"},
        {"[program a]\nlockstep = maybe", ":19: lockstep is \"maybe\""},
        {"[program a]\n[program A]", ":19: program \"A\" is already defined on line 18"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        write_boiler(text_of("cycle = 10ms\n%s", cases[i][0]), boiler_points);
        assert_contains(plant_errors(), cases[i][1]);
    }
}

TEST(every_mistake_in_the_point_list_is_named_in_one_go)
{
    static const char *const rows[][2] = {
        {"a,AI,panle",
         "\"a\" is on node \"panle\", which plant.ini does not define (did you mean \"panel\"?)"},
        {"b,XX,panel", "\"b\" has type \"XX\""},
        {"c,AI,panel,0", "\"c\" needs both min and max"},
        {"d,AI,panel,5,1", "\"d\" has min 5 and max 1"},
        {"e,AO,panel,0,10,11", "\"e\" has safe value 11"},
        {"f,AI,panel,,,1", "\"f\" is an input, and only outputs have a safe value"},
        {"g,DO,panel,,,2", "\"g\" has safe value 2"},
        {"h,DI,panel,,,,f32", "\"h\" is digital"},
        {"i,AI,panel,,,,u8", "\"i\" has format \"u8\""},
        {"j,AI,panel,,,,,model", "\"j\" is an input, which only its own node can write"},
        {"k,AO,panel,,,,,nobody", "\"k\" has source \"nobody\""},
        {",AI,panel", "a point needs a name"},
        {"a,AI,panel", "\"a\" is already defined on line 2"},
    };
    const char *list = "name,type,node,min,max,safe,format,source\n";
    for (size_t i = 0; i < COUNT(rows); i++)
        list = text_of("%s%s\n", list, rows[i][0]);
    write_boiler("cycle = 10ms", list);
    const char *errors = plant_errors();
    for (size_t i = 0; i < COUNT(rows); i++)
        assert_contains(errors, text_of("points.csv:%zu: %s", i + 2, rows[i][1]));
    assert_int_equal(count_in(errors, "\n"), COUNT(rows));
}

TEST(a_surprising_default_safe_value_draws_a_warning)
{
    static const char *const cases[][2] = {{"0,100,i16", "50"},
                                           {"4,20,f32", "0"},
                                           {"-100,100", "-100"},
                                           {"4,20", NULL},
                                           {"-1,1,i16", NULL}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        write_boiler("cycle = 10ms",
                     text_of("name,type,node,min,max,format\na,AO,panel,%s\n", cases[i][0]));
        if (cases[i][1])
            assert_contains(plant_errors(), text_of("falls to raw 0, which is %s;", cases[i][1]));
        else
            assert_string_equal(plant_errors(), "");
    }
}

TEST(lines_are_counted_through_quoted_line_breaks)
{
    write_boiler("cycle = 10ms",
                 "name,type,node,description\na,AI,panel,\"two\nlines\"\n\nb,XX,panel,\n");
    assert_contains(plant_errors(), "points.csv:5: \"b\"");
}

TEST(missing_files_are_named)
{
    assert_contains(plant_errors(), "plant.ini: cannot read the plant file: No such file");
    write_boiler("cycle = 10ms", "");
    unlink("points.csv");
    assert_contains(plant_errors(), "plant.ini:16: cannot read the point list points.csv");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_example_means_what_it_says),
        IN_SCRATCH(a_size_may_have_a_unit),
        IN_SCRATCH(the_power_plant_has_the_papers_points),
        IN_SCRATCH(each_mistake_in_the_plant_file_is_named_with_its_line),
        IN_SCRATCH(every_node_hears_the_instructor),
        IN_SCRATCH(programs_keep_their_order_and_may_come_before_their_nodes),
        IN_SCRATCH(a_command_keeps_its_quotes_and_may_be_long),
        IN_SCRATCH(each_mistake_in_the_instructor_or_a_program_is_named_with_its_line),
        IN_SCRATCH(every_mistake_in_the_point_list_is_named_in_one_go),
        IN_SCRATCH(a_surprising_default_safe_value_draws_a_warning),
        IN_SCRATCH(lines_are_counted_through_quoted_line_breaks),
        IN_SCRATCH(missing_files_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* An instructor's sections, in vtb decode, vtb replay and Wireshark. */
#include "plan/hash.h"
#include "support/captures.h"
#include "support/plants.h"
#include "wire/training.h"

#include <pcap/pcap.h>

struct recording {
    const struct vtb_plant *plant;
    pcap_dumper_t *file;
    uint64_t cycle;
    uint8_t bytes[14 + VTBP_MAX_FRAME];
    struct vtbp_writer sections;
};

/* Ends the master's OUTPUT, and begins its next. */
static void end_cycle(struct recording *recording)
{
    struct vtbp_header header = {.kind = VTBP_OUTPUT,
                                 .plant = vtb_plant_identity(recording->plant),
                                 .source = 1,
                                 .master = 1,
                                 .destination = VTBP_EVERYONE,
                                 .epoch = 1,
                                 .cycle = ++recording->cycle,
                                 .flags = VTBP_LAST | VTBP_SHARED};
    uint8_t *frame = recording->bytes + 14;
    uint32_t size = 14 + (uint32_t)vtbp_end_frame(frame, &recording->sections, &header, NULL);
    pcap_dump((u_char *)recording->file,
              &(struct pcap_pkthdr){{(time_t)recording->cycle}, size, size}, recording->bytes);
    recording->sections = vtbp_begin_frame(frame, false);
}

/* The table has one force, on the point `level`, or none. */
static void put_orders(struct recording *recording, uint32_t version, struct vtbp_wire_force force)
{
    uint16_t count = force.kind == VTBP_UNFORCED ? 0 : 1;
    struct vtbp_wire_orders orders = {.version = version,
                                      .is_frozen = version == 2,
                                      .moment = {0x2A, 40 + version},
                                      .speed = 2500,
                                      .table_version = version,
                                      .force_count = count};
    force.point_id = vtb_point_id(vtb_plant_point(recording->plant, "level"));
    vtbp_put_orders(&recording->sections, &orders, count);
    if (count)
        vtbp_put_force(&recording->sections, &force);
}

/* No block ever travels. The instructor falls silent in the end, and the master does not. */
static void record_lesson(void)
{
    static const struct vtbp_wire_force forces[] = {
        {0, 80, VTBP_FORCED, true}, {0, 80, VTBP_STUCK, true}, {0, 0, VTBP_FORCED_BAD, false}, {0},
        {0, 7, VTBP_FORCED, true},
    };
    write_boiler("cycle = 1s\nwatchdog = 10s\ninstructor = control",
                 "name,type,node\nlevel,AI,panel\n");
    pcap_t *pcap = pcap_open_dead(DLT_EN10MB, 65535);
    struct recording recording = {load_plan()->plant, pcap_dump_open(pcap, "lesson"),
                                  .bytes = {[6] = 2, [12] = 0x88, [13] = 0xB5}};
    struct vtbp_writer *sections = &recording.sections;
    *sections = vtbp_begin_frame(recording.bytes + 14, false);
    for (uint32_t i = 0; i < COUNT(forces); i++) {
        put_orders(&recording, i + 1, forces[i]);
        end_cycle(&recording);
    }
    vtbp_put_following(sections, &(struct vtbp_following){5, {0x2A, 45}, 3});
    vtbp_put_letter(sections, VTBP_ERRAND, &(struct vtbp_letter){4, 9, (const uint8_t *)"ab", 2});
    vtbp_put_letter(sections, VTBP_REPLY, &(struct vtbp_letter){1, 8, (const uint8_t *)"c", 1});
    end_cycle(&recording);
    vtbp_begin_section(sections, VTBP_ORDERS, 4);
    vtbp_put(sections, 4, 6);
    while (recording.cycle < 20)
        end_cycle(&recording);
    pcap_dump_close(recording.file);
    pcap_close(pcap);
}

TEST(decode_shows_orders_forces_and_errands)
{
    record_lesson();
    const char *lines = must("vtb decode lesson --plant plant.ini");
    assert_contains(lines,
                    "; orders #1, running at step 41 of era 2a, speed 2.5; forced level=80\n");
    assert_contains(lines, "frozen at step 42 of era 2a, speed 2.5; forced stuck level=80\n");
    assert_contains(lines, "; forced level=bad\n");
    assert_contains(lines, "at step 44 of era 2a, speed 2.5\n");
    assert_contains(lines, "; follows #5 at step 45 of era 2a, 3 behind; errand #9 for panel, "
                           "2 bytes; reply to errand #8, 1 byte\n");
    assert_contains(lines, "cycle 7; malformed section 20\n");

    const char *by_id = text_of("; forced %016llx=0x50\n",
                                (unsigned long long)vtb_point_id(load_plan()->plant->points));
    assert_contains(must("vtb decode lesson"), by_id);
    must("sed -i /instructor/d plant.ini");
    assert_contains(must("vtb decode lesson --plant plant.ini"), by_id);
}

TEST(the_csv_has_a_row_for_each_force_and_for_its_end)
{
    record_lesson();
    const char *rows = must("vtb replay lesson --plant plant.ini --csv | cut -d, -f3-");
    assert_string_equal(rows, "name,value,quality,forced\n"
                              "level,80,good,value\n"
                              "level,80,good,stuck\n"
                              "level,0,bad,bad\n"
                              "level,0,bad,\n"
                              "level,7,good,value\n"
                              "level,0,bad,\n");
}

TEST(wireshark_dissects_them)
{
    static const char *const filters[][2] = {
        {"vtbp.orders.frozen == 1", "2\n"},
        {"vtbp.orders.step == 44 && vtbp.orders.speed == 2500 && vtbp.orders.forces == 0", "4\n"},
        {"vtbp.force.kind == 1 && vtbp.force.raw == 7", "5\n"},
        {"vtbp.force.valid == 0", "3\n"},
        {"vtbp.following.behind == 3 && vtbp.letter.number == 8", "6\n"},
        {"_ws.expert", "7\n"},
    };
    if (run("command -v tshark").status != 0)
        skip();
    record_lesson();
    const char *tshark = tshark_with_dissector();
    for (size_t i = 0; i < COUNT(filters); i++)
        assert_string_equal(
            must("%s -r lesson -Y '%s' -T fields -e frame.number", tshark, filters[i][0]),
            filters[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(decode_shows_orders_forces_and_errands),
        IN_SCRATCH(the_csv_has_a_row_for_each_force_and_for_its_end),
        IN_SCRATCH(wireshark_dissects_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

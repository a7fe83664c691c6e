/* A second master, written from docs/protocol.md alone. It uses nothing of the stack's. */
#include "support/live.h"

#include <poll.h>

struct bytes {
    uint8_t at[1500];
    size_t size;
};

static void add(struct bytes *bytes, size_t size, uint64_t number)
{
    while (size-- > 0)
        bytes->at[bytes->size++] = (uint8_t)(number >> 8 * size);
}

static void add_text(struct bytes *bytes, const char *text)
{
    for (; *text; text++)
        add(bytes, 1, (uint8_t)*text);
}

static uint64_t fnv1a(const struct bytes *bytes)
{
    uint64_t hash = 0xCBF29CE484222325;
    for (size_t i = 0; i < bytes->size; i++)
        hash = (hash ^ bytes->at[i]) * 0x100000001B3;
    return hash;
}

static void describe(struct bytes *layout, const char *name, unsigned type, unsigned format)
{
    add_text(layout, name);
    add(layout, 3, type << 8 | format);
}

static void send_frame(int tap, unsigned kind, unsigned to, uint64_t cycle,
                       const struct bytes *sections)
{
    struct bytes frame = {0}, name = {0};
    add_text(&name, "boiler");
    add(&frame, 1, to);
    add(&frame, 1, 1);
    add_text(&frame, "VT");
    add(&frame, 1, 1);
    add(&frame, 1, kind);
    add(&frame, 2, 32 + sections->size);
    add(&frame, 4, fnv1a(&name) >> 32 ^ (uint32_t)fnv1a(&name));
    add(&frame, 4, 0x12345678); /* instance */
    add(&frame, 4, 9);          /* epoch */
    add(&frame, 1, 1);
    add(&frame, 1, 0x01); /* LAST */
    add(&frame, 2, 0);
    add(&frame, 8, cycle);
    memcpy(frame.at + 32, sections->at, sections->size);
    inject(tap, -1, frame.at, 32 + sections->size);
}

/* The master's outputs for node 4: the lamp is on, and the valve at three fifths of 0 to 100. */
static struct bytes request_sections(void)
{
    struct bytes sections = {0}, layout = {0};
    describe(&layout, "lamp", 4, 0);
    describe(&layout, "a.valve", 2, 1);
    add(&layout, 8, 0);
    add(&layout, 8, 0x4059000000000000);

    add(&sections, 4, 999 << 16 | 2); /* a section of some later release */
    add(&sections, 2, 0);
    add(&sections, 4, 2 << 16 | 17);
    add(&sections, 5, 0x0004800000);
    add(&sections, 1, 1);
    add(&sections, 8, fnv1a(&layout));
    add(&sections, 3, 0x800000 | 39321);
    return sections;
}

/* Runs a cycle, and returns true if the node has answered it with `count` at -2. */
static bool run_cycle(int tap, uint64_t cycle)
{
    struct bytes time = {0}, roster = {0}, block = {0}, layout = {0}, request = request_sections();
    bool answered = false;
    uint8_t heard[1600];

    describe(&layout, "count", 0, 2);
    add(&block, 4, 2 << 16 | 16);
    add(&block, 6, 0x040400000001);
    add(&block, 8, fnv1a(&layout));
    add(&block, 2, 0xFFFE);
    add(&time, 4, 1 << 16 | 8);
    add(&time, 8, 1700000000000000000);
    add(&roster, 4, 3 << 16 | 4);
    add(&roster, 4, 0x01480808);

    send_frame(tap, 1, 255, cycle, &time);
    send_frame(tap, 2, 4, cycle, &request);
    while (!answered && poll(&(struct pollfd){tap, POLLIN, 0}, 1, 50) > 0)
        answered = read(tap, heard, sizeof heard) >= 14 + 32 + 20 && heard[14 + 1] == 4 &&
                   heard[14 + 5] == 3 && heard[14 + 31] == (uint8_t)cycle &&
                   memcmp(heard + 14 + 32, block.at, block.size) == 0;
    send_frame(tap, 4, 255, cycle, &roster);
    return answered;
}

TEST(a_live_node_takes_frames_that_are_built_from_the_manual)
{
    uint64_t cycle = 1000;
    write_boiler("cycle = 100ms\noutputs_from = master",
                 "name,type,node,min,max,format\na.valve,AO,panel,0,100,\nlamp,LO,panel,,,\n"
                 "count,AI,panel,,,i16\n");
    enter_network();
    plug('a', "panel");
    plug('a', "other");
    start_node("panel", "ring");
    vtbi_box *box = open_box("panel", 0);
    int tap = open_tap("a-other");

    put(box, "count", -2);
    EVENTUALLY(run_cycle(tap, cycle++) && reads(box, "a.valve", 60, VTBI_GOOD) &&
               reads(box, "lamp", 1, VTBI_GOOD) && follows(box, "control"));
    assert_int_equal(vtbi_status(box)->epoch, 9);
    assert_int_equal(counter_in(box, "malformed") + counter_in(box, "refused_blocks"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_live_node_takes_frames_that_are_built_from_the_manual),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

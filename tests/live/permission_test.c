/* Who may read and write a box. It takes root to become the other users. */
#include "support/live.h"
#include "support/raw_client.h"

#include <grp.h>

enum { STRANGER = 61001, READERS = 61002, WRITERS = 61003 };

static const char *as_member(int group, const char *arguments)
{
    return text_of("setpriv --reuid %d --regid %d --groups %d ./vtb %s", STRANGER, STRANGER, group,
                   arguments);
}

static void start_panel(void)
{
    write_boiler(RELAXED, boiler_points);
    must("chmod 755 . && cp \"$(command -v vtb)\" .");
    start_with("panel", text_of("panel --link local --readers %d --writers %d", READERS, WRITERS));
}

TEST(groups_decide_who_reads_and_who_writes)
{
    start_panel();
    assert_fails(as_member(STRANGER, "get drum.level"), 1, "this user may not use node \"panel\"");
    assert_fails(as_member(STRANGER, "set drum.level=1"), 1,
                 "this user may not use node \"panel\"");
    assert_fails(as_member(READERS, "set drum.level=2"), 1,
                 "this user may only read node \"panel\"");
    assert_contains(must("%s", as_member(READERS, "get drum.level")), "bad");
    must("%s", as_member(WRITERS, "set drum.level=3"));
    assert_contains(must("%s", as_member(READERS, "get drum.level")), "drum.level  3  %");
}

/* Exits with the node's verdict on a reservation, or with 100 if it has been given no memory at
 * all. */
static void reserve_without_the_library(void *group)
{
    struct raw_client client;
    if (setgroups(1, group) != 0 || setgid(STRANGER) != 0 || setuid(STRANGER) != 0 ||
        !raw_dial(&client, "panel"))
        _exit(101);
    _exit(raw_take_welcome(&client) ? (int)raw_reserve_all(&client) : 100);
}

TEST(it_is_the_node_that_refuses)
{
    start_panel();
    assert_int_equal(finish(fork_to(reserve_without_the_library, &(gid_t){STRANGER}), 0), 100);
    assert_int_equal(finish(fork_to(reserve_without_the_library, &(gid_t){READERS}), 0),
                     VTB_BOX_DENIED);
    assert_int_equal(finish(fork_to(reserve_without_the_library, &(gid_t){WRITERS}), 0),
                     VTB_BOX_DONE);
}

static void order_without_the_library(void *group)
{
    struct raw_client client;
    if (setgroups(1, group) != 0 || setgid(STRANGER) != 0 || setuid(STRANGER) != 0 ||
        !raw_dial(&client, "control") || !raw_take_welcome(&client))
        _exit(101);
    for (uint32_t kind = VTB_BOX_FORCE; kind <= VTB_BOX_BEGIN_ERA; kind++)
        if (raw_ask(&client, (struct vtb_box_message){kind}) != VTB_BOX_DENIED)
            _exit((int)kind);
    _exit(0);
}

TEST(a_reader_cannot_instruct_and_a_writer_is_logged)
{
    static const char *const commands[] = {
        "force horn=1",    "force --release horn", "freeze", "resume", "step 1", "speed 2",
        "save out/a.json", "restore out/a.json"};
    write_boiler(RELAXED "instructor = control", boiler_points);
    must("chmod 755 . && cp \"$(command -v vtb)\" . && mkdir -m 777 out");
    start_with("control",
               text_of("control --link local --readers %d --writers %d", READERS, WRITERS));
    must("%s", as_member(WRITERS, "save --partial out/a.json"));
    for (size_t i = 0; i < COUNT(commands); i++)
        assert_fails(as_member(READERS, commands[i]), 1,
                     "this user may only read node \"control\"");
    assert_int_equal(finish(fork_to(order_without_the_library, &(gid_t){READERS}), 0), 0);
    assert_false(vtbi_status(open_box("control", 0))->is_frozen);

    must("%s", as_member(WRITERS, "force horn=1"));
    assert_contains(must("%s", as_member(READERS, "force --list")), "horn");
    EVENTUALLY(has_logged("control", text_of("(uid %d, vtb, pid", STRANGER)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(groups_decide_who_reads_and_who_writes),
        IN_SCRATCH(it_is_the_node_that_refuses),
        IN_SCRATCH(a_reader_cannot_instruct_and_a_writer_is_logged),
    };
    if (setegid(STRANGER) != 0 || setegid(getgid()) != 0 || geteuid() != 0)
        skip_all("only root can act as other users");
    return cmocka_run_group_tests(tests, NULL, NULL);
}

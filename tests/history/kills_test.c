/* The historian is killed a hundred times, and its file is whole each time. */
#include "rig.h"
#include "sim/random.h"

#include <sys/inotify.h>

#include <poll.h>

enum { KILLS = 100, POINTS = 300 };

/* Every point has the same count, so a file with a part of a cycle shows. */
static void count(void *unused)
{
    vtbi_box *box;
    (void)unused;
    vtbi_open(&box, "model", 0);
    for (int turn = 0; vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER) > 0; turn++) {
        for (size_t i = 0; i < POINTS; i++)
            vtbi_write(vtbi_point_at(box, i), turn);
        vtbi_commit(box);
    }
}

/* Most random moments would find it idle, so it is killed at a random write to its files. */
static void await_writes(const struct process *historian, int64_t writes)
{
    char events[4096];
    struct pollfd folder = {inotify_init1(IN_CLOEXEC), POLLIN, 0};
    assert_true(inotify_add_watch(folder.fd, "files", IN_MODIFY) >= 0);
    for (int64_t until_ns = vtb_now_ns() + 150 * VTB_MS;
         writes > 0 && vtb_now_ns() < until_ns && historian->pid;)
        if (poll(&folder, 1, 10) > 0 && read(folder.fd, events, sizeof events) > 0)
            writes--;
    kill(historian->pid, SIGKILL);
    close(folder.fd);
}

TEST(the_file_is_whole_after_each_of_a_hundred_kills)
{
    uint64_t random = 1;
    long long written = 0;
    write_boiler(RELAXED, "name,type,node,format\n");
    must("mkdir files && seq -f 'count%%g,AV,model,u32' %d >>points.csv", POINTS);
    start_written_boiler("local");
    fork_to(count, NULL);
    for (int i = 0; i < KILLS; i++) {
        struct process *historian =
            start("historian", "vtb historian --node watch files/h.db --max-size 1M");
        if (i % 10 == 9) /* so that it is also killed in a later batch, and while it deletes */
            EVENTUALLY(strtoll(ask("files/h.db", "SELECT written FROM state"), NULL, 10) >
                       written + 2LL * POINTS);
        else if (i % 2)
            EVENTUALLY(has_logged("historian", "all events to"));
        await_writes(historian, vtb_random_between(&random, 1, 25));
        assert_int_equal(finish(historian, 0), 128 + SIGKILL);
        assert_null(strstr(read_file("historian.log"), "cannot record"));
        /* A copy is checked, so that the next historian finds the files as the kill has left them.
         */
        must("rm -rf historian.log copy && cp -r files copy");
        assert_string_equal(must("sqlite3 copy/h.db 'PRAGMA integrity_check'"), "ok\n");
        if (answers("copy/h.db", "SELECT count(*) FROM sqlite_master", "0 "))
            continue;
        assert_string_equal(
            ask("copy/h.db",
                "SELECT time_us FROM changes WHERE time_us > (SELECT kept_from_us FROM state) "
                "GROUP BY time_us"
                " HAVING count(*) <> 300 OR count(DISTINCT value) > 1; SELECT 'checked'"),
            "checked ");
        long long now_written = strtoll(ask("copy/h.db", "SELECT written FROM state"), NULL, 10);
        assert_true(now_written >= written);
        written = now_written;
    }
    assert_true(written > 100000);
    assert_string_equal(ask("copy/h.db", "SELECT kept_from_us > 0 FROM state"), "1 ");
    must("vtb history files/h.db --csv >all.csv");
}

int main(void)
{
    const struct CMUnitTest tests[] = {IN_SCRATCH(the_file_is_whole_after_each_of_a_hundred_kills)};
    require_peer("which sqlite3", "sqlite3");
    return cmocka_run_group_tests(tests, NULL, NULL);
}

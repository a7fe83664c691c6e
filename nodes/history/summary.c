/* What a history has, for a person: its span, its points and its gaps. */
#include "common/moment.h"
#include "common/show.h"
#include "history/printing.h"
#include "plant/units.h"

enum { MOST_GAPS = 20 };

static void print_gaps(struct vtb_database *database)
{
    struct vtb_table table = {.alignment = "ll"};
    sqlite3_stmt *row = vtb_query(
        database,
        "SELECT * FROM (SELECT end_us, next_us, count(*) OVER () FROM"
        " (SELECT max(end_us) OVER by_time AS end_us, lead(start_us) OVER by_time AS next_us"
        " FROM runs WINDOW by_time AS (ORDER BY start_us))"
        " WHERE next_us > end_us ORDER BY end_us DESC LIMIT ?) ORDER BY end_us",
        "i", (int64_t)MOST_GAPS);
    uint64_t count = 0;
    while (vtb_next_row(database, row)) {
        if (count == 0)
            vtb_add_cells(&table, "NOT RECORDED FROM|UNTIL");
        count = (uint64_t)sqlite3_column_int64(row, 2);
        for (int i = 0; i < 2; i++)
            vtb_add_cells(&table, vtb_moment_text(sqlite3_column_int64(row, i) * VTB_US, 3).text);
    }
    printf("%s%s\n", count ? vtb_counted(count, "gap").text : "no gaps",
           count > MOST_GAPS ? "; these are the last" : "");
    vtb_print_table(&table, stdout);
}

void vtb_print_summary(const struct vtb_choice *choice)
{
    struct vtb_extent extent = choice->extent;
    if (!extent.to_us) {
        puts("nothing has been recorded yet");
        return;
    }
    vtb_defuse(extent.plant);
    vtb_defuse(extent.node);
    printf(
        "plant %s, as node %s saw it\nfrom %s to %s\n%s, %s\n", extent.plant, extent.node,
        vtb_moment_text(extent.from_us * VTB_US, 0).text,
        vtb_moment_text(extent.to_us * VTB_US, 0).text,
        vtb_counted((uint64_t)VTB_SQL(choice->database, "SELECT count(*) FROM points", ""), "point")
            .text,
        vtb_counted((uint64_t)VTB_SQL(choice->database, "SELECT count(*) FROM events", ""), "event")
            .text);
    print_gaps(choice->database);
}

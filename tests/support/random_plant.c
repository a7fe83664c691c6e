#include "support/random_plant.h"

/* Returns the cycle. */
static int64_t write_settings(FILE *file, uint64_t *random, int64_t backups)
{
    int64_t cycle_us = 1000 * vtb_random_between(random, 1, 20);
    int64_t takeover_us =
        cycle_us * (vtb_random_chance(random, 0.4) ? 11 : vtb_random_between(random, 11, 50)) / 10;
    int64_t watchdog_us = backups * takeover_us + cycle_us * vtb_random_between(random, 3, 10);

    fprintf(file, "[plant]\nname = random\npoints = points.csv\noutputs_from = master\n");
    fprintf(file, "cycle = %ldus\ntakeover = %ldus\nwatchdog = %ldus\n", (long)cycle_us,
            (long)takeover_us, (long)watchdog_us);
    fprintf(file, "scan = %ldus\n", (long)(cycle_us * vtb_random_between(random, 0, 2) / 10));
    fprintf(file, "link_speed = %s\n", PICK(random, "10M", "100M", "100M", "1G"));
    fprintf(file, "%s\n",
            PICK(random, "", "", "", "access = burst", "access = burst\nswitch_buffer = 1600",
                 "switches = 2"));
    fprintf(file, "%s\n", PICK(random, "", "", "turnaround = 25us"));
    fprintf(file, "events = %s\n", PICK(random, "1", "4", "4", "70"));
    if (vtb_random_chance(random, 0.4))
        fputs("addressing = direct\n", file);
    if (vtb_random_chance(random, 0.4))
        fputs("key_file = key\n", file);
    if (vtb_random_chance(random, 0.7))
        fprintf(file, "writer_timeout = %ldus\n",
                (long)(cycle_us * vtb_random_between(random, 3, 12)));
    return cycle_us;
}

/* Any node may be the master or the instructor, and IDs are in no order. */
static void write_nodes(FILE *file, uint64_t *random, int64_t count, int64_t backups,
                        bool has_instructor)
{
    int64_t first_id = vtb_random_between(random, 0, 253),
            master = vtb_random_between(random, 0, count - 1);
    bool is_lean = vtb_random_chance(random, 0.3); /* so that few nodes need each frame */
    int64_t instructor = has_instructor ? vtb_random_between(random, 0, count - 1) : -1;
    if (instructor >= 0)
        fprintf(file, "instructor = n%d\n", (int)instructor);
    for (int64_t i = 0; i < count; i++) {
        int64_t rank = (i - master + count) % count;
        fprintf(file, "[node n%d]\nid = %d\n", (int)i, (int)((first_id + 97 * i) % 254 + 1));
        if (rank == 0)
            fputs("role = master\n", file);
        else if (rank <= backups)
            fprintf(file, "role = monitor\nbackup = %d\n", (int)rank);
        else if (i == instructor)
            fprintf(file, "role = %s\n", PICK(random, "io", "external", "monitor"));
        else
            fprintf(file, "role = %s\n",
                    is_lean ? PICK(random, "io\nsubscribe = none", "external\nsubscribe = none")
                            : PICK(random, "io", "io\nsubscribe = none", "external", "monitor"));
    }
}

static void write_group(FILE *file, uint64_t *random, int64_t group, int64_t nodes,
                        int64_t cycle_us)
{
    bool outputs = vtb_random_chance(random, 0.6);
    int64_t count = vtb_random_between(random, 1, vtb_random_chance(random, 0.05) ? 1200 : 20);
    int64_t home = vtb_random_between(random, 0, nodes - 1);
    int64_t period_us =
        cycle_us << (vtb_random_chance(random, 0.6) ? 0 : vtb_random_between(random, 1, 3));
    const char *class = PICK(random, "hard", "hard", "hard", "soft"),
               *event = PICK(random, "no", "no", "yes");
    bool extended = vtb_random_chance(random, 0.3);
    const char *widest = extended ? "f64" : "i32";
    char source[16] = "";
    if (outputs && vtb_random_chance(random, 0.6))
        snprintf(source, sizeof source, "n%d", (int)vtb_random_between(random, 0, nodes - 1));
    for (int64_t i = 0; i < count; i++) {
        const char *format = PICK(random, "", "", "u16", "i16", "f32", widest);
        bool has_raw_range = extended && *format && vtb_random_chance(random, 0.3);
        fprintf(file, "p%d.%d,%c%s,n%d,%s,%s,%ldus,%s,%s,%s\n", (int)group, (int)i,
                *format ? 'A' : 'D', outputs ? "O" : PICK(random, "I", extended ? "V" : "I"),
                (int)home, source, format, (long)period_us, class, event,
                has_raw_range ? "0,100,0,27648,," : ",,,,,");
    }
}

struct vtb_plan *random_plan(uint64_t *random, bool has_instructor)
{
    int64_t nodes = vtb_random_between(random, 2, 6);
    int64_t backups = vtb_random_between(random, 0, vtb_min(2, nodes - 1));
    FILE *plant = fopen("plant.ini", "we"), *points = fopen("points.csv", "we");
    FILE *errors = fopen("errors.txt", "we");

    assert_true(plant && points && errors);
    int64_t cycle_us = write_settings(plant, random, backups);
    write_nodes(plant, random, nodes, backups, has_instructor);
    fputs("name,type,node,source,format,period,class,event,min,max,raw_min,raw_max,safe,"
          "description\n",
          points);
    for (int64_t group = vtb_random_between(random, 1, 8); group > 0; group--)
        write_group(points, random, group, nodes, cycle_us);
    fclose(plant);
    fclose(points);
    struct vtb_plan *plan = vtb_plan_load("plant.ini", &(struct vtb_problems){.stream = errors});
    fclose(errors);
    return plan;
}

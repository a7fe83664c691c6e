/* The plants that the benchmark runs. */
#include "bench.h"
#include "demo/power_plant.h"

/* A veth pair has no speed, so the plan is told of one that leaves the time to the hosts. */
static const char veth_speed[] = "10G";

static FILE *create(const char *path)
{
    FILE *stream = fopen(path, "we");
    if (!stream)
        give_up("cannot write %s", path);
    return stream;
}

/* It comes after the nodes, so that settings can be added. */
static void end_plant(FILE *plant, int64_t cycle_ns, int64_t scan_ns, const char *speed, bool burst)
{
    fprintf(plant,
            "[plant]\nname = bench\npoints = points.csv\ncycle = %lldus\nscan = %lldus\n"
            "link_speed = %s\naccess = %s\n",
            (long long)(cycle_ns / VTB_US), (long long)(scan_ns / VTB_US),
            speed ? speed : veth_speed, burst ? "burst" : "poll");
    fclose(plant);
}

void write_shape(struct shape shape)
{
    FILE *plant = create("plant.ini");
    FILE *points = create("points.csv");
    fputs("[node control]\nid = 1\nrole = master\n", plant);
    const struct vtb_phrase period = vtb_time_text(shape.period_ns);
    fputs("name,type,node,min,max,period,source\n", points);
    for (size_t node = 1; node <= shape.nodes; node++) {
        fprintf(plant, "[node io%zu]\nid = %zu\nrole = io\nsubscribe = %s\n", node, node + 1,
                shape.subscribes_to_none ? "none" : "all");
        for (size_t i = 0; i < shape.inputs + shape.outputs; i++)
            fprintf(points, "io%zu.p%zu,%s,io%zu,0,100,%s\n", node, i,
                    i < shape.inputs ? "AI" : "AO", node, shape.period_ns ? period.text : "");
        for (size_t i = 0; i < shape.slow_inputs; i++)
            fprintf(points, "io%zu.slow%zu,AI,io%zu,0,100,%lldus\n", node, i, node,
                    (long long)(VTB_MAX_PERIOD * shape.cycle_ns / VTB_US));
    }
    end_plant(plant, shape.cycle_ns, shape.scan_ns, NULL, shape.burst);
    fclose(points);
}

void write_large_master(size_t point_count, int64_t cycle_ns)
{
    FILE *plant = create("plant.ini"), *points = create("points.csv");
    fputs("[node control]\nid = 1\nrole = master\n[node io]\nid = 2\nrole = io\nsubscribe = none\n",
          plant);
    fputs("name,type,node,period\n", points);
    for (size_t i = 0; i < point_count; i++)
        fprintf(points, "p%zu,AI,control,%lldus\n", i, (long long)(16 * cycle_ns / VTB_US));
    end_plant(plant, cycle_ns, 0, NULL, false);
    fclose(points);
}

/* The demo's nodes and points, with other times. */
void write_paper_plant(int64_t cycle_ns, const char *speed, bool burst)
{
    char *text;
    size_t size;
    FILE *demo = open_memstream(&text, &size), *points = create("points.csv");
    FILE *plant = create("plant.ini");
    vtb_write_power_plant(demo, "points.csv");
    vtb_write_power_points(points);
    fclose(demo);
    fputs(strstr(text, "[node "), plant);
    end_plant(plant, cycle_ns, 0, speed, burst);
    fclose(points);
    free(text);
}

static struct vtb_plan *load(const char *path)
{
    struct vtb_plan *plan = vtb_plan_load(path, &(struct vtb_problems){.stream = stderr});
    if (!plan)
        give_up("a plant does not fit");
    return plan;
}

struct vtb_plan *load_written(void)
{
    return load("plant.ini");
}

struct vtb_plan *load_variant(const char *settings)
{
    run_command((const char *[]){"cp", "plant.ini", "variant.ini", NULL});
    FILE *plant = fopen("variant.ini", "ae");
    fprintf(plant, "%s\n", settings);
    fclose(plant);
    return load("variant.ini");
}

bool give_hosts_the_cycle(void)
{
    struct vtb_plan *plan = vtb_plan_load("plant.ini", &(struct vtb_problems){0});
    if (!plan)
        return false;
    int64_t spare_ns = plan->plant->cycle_ns - plan->network_ns;
    int64_t turnaround_ns = plan->turnaround_ns + spare_ns / plan->turnaround_count;
    FILE *plant = fopen("plant.ini", "ae");
    fprintf(plant, "turnaround = %lldus\n", (long long)(turnaround_ns / VTB_US));
    fclose(plant);
    vtb_plan_unload(plan);
    return true;
}

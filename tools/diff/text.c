#include "common/command.h"
#include "common/show.h"
#include "diff/facts.h"
#include "diff/report.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 10, MOST_NAMES = 8 };

struct report {
    const struct vtb_comparison *comparison;
    size_t most_rows, most_names;
    bool is_cut;
};

static const char marks[VTB_EDITS] = {'+', '-', '~'};

static void print_text(const char *text)
{
    char *copy = vtb_check_memory(strdup(text));
    vtb_defuse(copy);
    fputs(copy, stdout);
    free(copy);
}

static bool is_time(const char *key)
{
    size_t length = strlen(key);
    return length > 3 && strcmp(key + length - 3, "_ns") == 0 && !strchr(key, ' ');
}

static void print_key(const char *key)
{
    printf("%.*s", (int)strlen(key) - (is_time(key) ? 3 : 0), key);
}

static void print_value(const char *key, const json_t *value)
{
    const char *text = json_string_value(value);
    if (text) {
        const char *quote = strpbrk(text, " ,") ? "\"" : "";
        fputs(quote, stdout);
        print_text(text);
        fputs(quote, stdout);
    } else if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++)
            printf("%s%s", i ? " " : "", json_string_value(json_array_get(value, i)));
        fputs(json_array_size(value) ? "" : "none", stdout);
    } else if (!json_is_number(value)) {
        fputs("(unset)", stdout);
    } else if (is_time(key)) {
        fputs(vtb_time_text(json_integer_value(value)).text, stdout);
    } else {
        fputs(vtb_number_text(json_number_value(value)).text, stdout);
    }
}

/* Of facts or of their changes. It ends the line, and releases them. */
static void print_facts(json_t *facts, const char *between)
{
    const char *lead = "";
    for (void *at = json_object_iter(facts); at; at = json_object_iter_next(facts, at)) {
        const char *key = json_object_iter_key(at);
        const json_t *value = json_object_iter_value(at);
        fputs(lead, stdout);
        lead = between;
        print_key(key);
        putchar(' ');
        if (json_is_object(value)) {
            print_value(key, json_object_get(value, "old"));
            fputs(" -> ", stdout);
            value = json_object_get(value, "new");
        }
        print_value(key, value);
    }
    putchar('\n');
    json_decref(facts);
}

static void print_changes(const char *heading, json_t *changes)
{
    if (json_object_size(changes) == 0)
        return;
    printf("%s:\n  ~ ", heading);
    print_facts(json_incref(changes), "\n  ~ ");
}

static void print_rest(struct report *report, size_t count, size_t most, const char *lead,
                       const char *end)
{
    if (count <= most)
        return;
    printf("%sand %s more%s", lead, vtb_count_text(count - most).text, end);
    report->is_cut = true;
}

static void print_heading(const char *noun, const size_t counts[VTB_EDITS], size_t total)
{
    static const char *const verbs[VTB_EDITS] = {"added", "dropped", "changed"};
    printf("%s:", noun);
    for (size_t kind = 0; kind < VTB_EDITS; kind++)
        if (counts[kind])
            printf(" %s %s,", vtb_count_text(counts[kind]).text, verbs[kind]);
    printf(" %s as before\n", vtb_count_text(total - counts[VTB_ADDED] - counts[VTB_CHANGED]).text);
}

static void print_nodes(const struct vtb_comparison *comparison)
{
    size_t counts[VTB_EDITS + 1] = {0};
    for (size_t i = 0; i < comparison->node_count; i++)
        counts[vtb_edit_of(&comparison->nodes[i])]++;
    if (counts[VTB_EDITS] == comparison->node_count)
        return;
    print_heading("Nodes", counts, comparison->after.plant->node_count);
    for (size_t i = 0; i < comparison->node_count; i++) {
        const struct vtb_node_edit *node = &comparison->nodes[i];
        enum vtb_edit edit = vtb_edit_of(node);
        if (edit == VTB_EDITS)
            continue;
        json_t *facts = json_incref(node->changes);
        if (!facts) {
            facts = node->after ? vtb_node_facts(comparison->after.plant, node->after)
                                : vtb_node_facts(comparison->before.plant, node->before);
            json_object_del(facts, "name");
        }
        printf("  %c %s: ", marks[edit], node->name);
        print_facts(facts, ", ");
    }
}

static void count_under(json_t *counts, const char *key)
{
    json_t *count = json_object_get(counts, key);
    if (count)
        json_integer_set(count, json_integer_value(count) + 1);
    else
        json_object_set_new(counts, key, json_integer(1));
}

static void print_counts(struct report *report, const char *lead, json_t *counts)
{
    size_t shown = 0;
    for (void *at = json_object_iter(counts); at && shown < report->most_names;
         at = json_object_iter_next(counts, at)) {
        fputs(shown++ ? ", " : lead, stdout);
        print_key(json_object_iter_key(at));
        printf(" (%s)",
               vtb_count_text((uint64_t)json_integer_value(json_object_iter_value(at))).text);
    }
    print_rest(report, json_object_size(counts), shown, " ", "");
    fputs(shown ? "\n" : "", stdout);
    json_decref(counts);
}

static void summarize(struct report *report, const struct vtb_point_list *list)
{
    const struct vtb_comparison *comparison = report->comparison;
    json_t *nodes = json_object(), *keys = json_object();
    for (const struct vtb_point_edit *edit = list->edits; edit < list->edits + list->count;
         edit++) {
        count_under(nodes,
                    edit->after
                        ? vtb_plant_producer_name(comparison->after.plant, edit->after->home)
                        : vtb_plant_producer_name(comparison->before.plant, edit->before->home));
        json_t *changes = edit->before && edit->after ? vtb_point_changes(comparison, edit) : NULL;
        for (void *at = json_object_iter(changes); at; at = json_object_iter_next(changes, at))
            count_under(keys, json_object_iter_key(at));
        json_decref(changes);
    }
    print_counts(report, "    all of these, by node: ", nodes);
    print_counts(report, "    by what changes: ", keys);
}

static const char *name_of(const struct vtb_point_edit *edit)
{
    return edit->after ? edit->after->name : edit->before->name;
}

static void print_point(const struct vtb_comparison *comparison, enum vtb_edit kind,
                        const struct vtb_point_edit *edit)
{
    printf("  %c ", marks[kind]);
    print_text(name_of(edit));
    fputs(": ", stdout);
    if (kind == VTB_CHANGED)
        print_facts(vtb_point_changes(comparison, edit), ", ");
    else if (kind == VTB_ADDED)
        print_facts(vtb_point_facts(comparison->after.plant, edit->after), ", ");
    else
        print_facts(vtb_point_facts(comparison->before.plant, edit->before), ", ");
}

static void print_points(struct report *report)
{
    const struct vtb_point_list *lists = report->comparison->points;
    const size_t counts[VTB_EDITS] = {lists[0].count, lists[1].count, lists[2].count};
    print_heading("Points", counts, report->comparison->after.plant->point_count);
    for (enum vtb_edit kind = 0; kind < VTB_EDITS; kind++) {
        for (size_t i = 0; i < counts[kind] && i < report->most_rows; i++)
            print_point(report->comparison, kind, &lists[kind].edits[i]);
        print_rest(report, counts[kind], report->most_rows, "    ", "\n");
        if (counts[kind] > MOST_ROWS)
            summarize(report, &lists[kind]);
    }
}

static void print_reasons(const char *heading, const json_t *reasons)
{
    printf("%s:\n", heading);
    for (size_t i = 0; i < json_array_size(reasons); i++) {
        fputs("  ", stdout);
        print_text(json_string_value(json_array_get(reasons, i)));
        putchar('\n');
    }
}

static void print_fit(const struct vtb_comparison *comparison)
{
    const struct vtb_plan *plan = comparison->after.plan;
    const struct vtb_change_cost *cost = &comparison->cost;
    printf("The new plan fits: the network takes at most %s of the %s cycle, and hosts have %s to "
           "react.\n",
           vtb_time_text(plan->network_ns).text, vtb_time_text(plan->plant->cycle_ns).text,
           vtb_time_text(plan->turnaround_ns).text);
    if (!comparison->has_cost || !comparison->fits_meanwhile || !vtb_is_live(comparison))
        return;
    if (cost->network_ns == 0)
        puts("It fits during the change too, which sends nothing twice.");
    else
        printf("It fits during the change too: the old blocks take %s more, and hosts have %s.\n",
               vtb_time_text(cost->network_ns).text, vtb_time_text(cost->turnaround_ns).text);
}

/* Prints a name of a list, unless enough have been. */
static void print_name(const struct report *report, size_t *count, const char *name)
{
    if (++*count > report->most_names)
        return;
    fputs(*count > 1 ? ", " : " ", stdout);
    print_text(name);
}

static void end_names(struct report *report, size_t count)
{
    print_rest(report, count, report->most_names, " ", "");
    putchar('\n');
}

static void print_need(struct report *report, enum vtb_need need, const char *heading)
{
    size_t count = 0;
    for (size_t i = 0; i < report->comparison->node_count; i++) {
        if (report->comparison->nodes[i].need != need)
            continue;
        if (count == 0)
            printf("  %s:", heading);
        print_name(report, &count, report->comparison->nodes[i].name);
    }
    if (count)
        end_names(report, count);
}

static void print_fate(struct report *report, enum vtb_edit kind, enum vtb_fate fate,
                       const char *noun, const char *outcome)
{
    const struct vtb_point_list *list = &report->comparison->points[kind];
    size_t count = 0, shown = 0;
    for (size_t i = 0; i < list->count; i++)
        count += list->edits[i].fate == fate;
    if (count == 0)
        return;
    printf("  %s will be %s:", vtb_counted(count, noun).text, outcome);
    for (size_t i = 0; i < list->count; i++)
        if (list->edits[i].fate == fate)
            print_name(report, &shown, name_of(&list->edits[i]));
    end_names(report, count);
}

static void print_reload(struct report *report)
{
    puts("\nThe change can be made live, with `vtb reload` at each node, in any order.");
    print_need(report, VTB_TO_WORK, "These need the new files");
    print_need(report, VTB_TO_READ, "These need them if their programs read the edited points");
    print_need(report, VTB_TO_AGREE, "These should have them, so that the versions agree");
    print_need(report, VTB_TO_START, "Start these");
    print_need(report, VTB_TO_STOP, "Stop these");
    puts("While the nodes differ:");
    print_fate(report, VTB_CHANGED, VTB_GOES_SAFE, "changed output",
               "safe while source and node run different versions");
    print_fate(report, VTB_CHANGED, VTB_LOST, "changed point",
               "bad at nodes that run another version than the source");
    print_fate(report, VTB_DROPPED, VTB_GOES_SAFE, "dropped output",
               "safe, once the source has changed");
    print_fate(report, VTB_DROPPED, VTB_LOST, "dropped point", "bad, once the source has changed");
    if (report->comparison->points[VTB_ADDED].count)
        puts("  A new point works between any two nodes that have the new files.");
    puts("  No other point is disturbed.");
}

static void print_bystanders(struct report *report, enum vtb_fate fate, const char *noun,
                             const char *outcome)
{
    const struct vtb_comparison *comparison = report->comparison;
    size_t count = 0, shown = 0;
    for (size_t i = 0; i < comparison->bystander_count; i++)
        count += comparison->bystanders[i].fate == fate;
    if (count == 0)
        return;
    printf("  %s would %s:", vtb_counted(count, noun).text, outcome);
    for (size_t i = 0; i < comparison->bystander_count; i++)
        if (comparison->bystanders[i].fate == fate)
            print_name(report, &shown, comparison->bystanders[i].point->name);
    end_names(report, count);
}

static void print_restart(struct report *report)
{
    const struct vtb_comparison *comparison = report->comparison;
    struct vtb_table table = {.alignment = "llrrr"};
    size_t rows = 0, most_unread = 0;
    fputs("\nA node that is restarted with the new files instead, or is of release 0.1.0, ",
          stdout);
    if (comparison->bystander_count == 0) {
        puts("disturbs no more than that.");
        return;
    }
    puts("disturbs more until the nodes agree:");
    print_bystanders(report, VTB_GOES_SAFE, "more output", "go safe");
    print_bystanders(report, VTB_LOST, "more point", "be stale or bad");
    vtb_add_cells(&table, " |NODE|OUTPUTS SAFE|STALE ELSEWHERE|NOT RECEIVED");
    for (size_t i = 0; i < comparison->node_count; i++) {
        const struct vtb_node_edit *node = &comparison->nodes[i];
        if (!node->safe && !node->stale) {
            most_unread = node->unread > most_unread ? node->unread : most_unread;
        } else if (++rows <= report->most_rows) {
            vtb_add_cells(&table, " ");
            vtb_add_cell(&table, "%s", node->name);
            vtb_add_cell(&table, "%s", vtb_count_text(node->safe).text);
            vtb_add_cell(&table, "%s", vtb_count_text(node->stale).text);
            vtb_add_cell(&table, "%s", vtb_count_text(node->unread).text);
        }
    }
    vtb_print_table(&table, stdout);
    print_rest(report, rows, report->most_rows, "   ", "\n");
    if (most_unread)
        printf("  Any other node would disturb nobody else, and not receive up to %s.\n",
               vtb_counted(most_unread, "point").text);
}

static void print_verdict(struct report *report)
{
    const struct vtb_comparison *comparison = report->comparison;
    if (!comparison->after.plan) {
        print_reasons("The new plan does not fit, so no node can run it",
                      comparison->after.misfits);
        return;
    }
    if (comparison->is_same) {
        printf("To the nodes nothing changes: both are version %08x.\n",
               comparison->after.plan->version);
        return;
    }
    if (comparison->before.plan)
        printf("The version goes from %08x to %08x.\n", comparison->before.plan->version,
               comparison->after.plan->version);
    print_fit(comparison);
    if (vtb_is_live(comparison)) {
        print_reload(report);
        print_restart(report);
    } else {
        print_reasons("\nThe change needs a stop", comparison->obstacles);
        puts("Stop every node, give each the new files, and start them again.");
    }
}

void vtb_print_comparison(const struct vtb_comparison *comparison, bool has_all)
{
    struct report report = {comparison, has_all ? SIZE_MAX : MOST_ROWS,
                            has_all ? SIZE_MAX : MOST_NAMES};
    print_changes("Settings", comparison->settings);
    print_changes("Programs, which only `vtb run` starts", comparison->programs);
    print_nodes(comparison);
    print_points(&report);
    putchar('\n');
    print_verdict(&report);
    if (comparison->keys == VTB_UNREAD_KEYS)
        puts("\nThe keys cannot both be read here. If they differ, the change needs a stop.");
    if (report.is_cut)
        puts("\n--all prints the lists in full.");
}

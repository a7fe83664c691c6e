#include "fmu-tests/rig.h"

#include <glob.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <zip.h>

#define TEMPORARY "tmp 100%"

static void add_source(const char *name, const char *text, const char *path, mode_t mode)
{
    zip_t *zip = zip_open("model.fmu", ZIP_CREATE, NULL);
    assert_non_null(zip);
    zip_source_t *source =
        text ? zip_source_buffer(zip, text, strlen(text), 0) : zip_source_file(zip, path, 0, 0);
    zip_int64_t index = zip_file_add(zip, name, source, ZIP_FL_OVERWRITE);
    assert_true(index >= 0);
    zip_set_file_compression(zip, (zip_uint64_t)index, text ? ZIP_CM_DEFLATE : ZIP_CM_STORE, 1);
    zip_file_set_external_attributes(zip, (zip_uint64_t)index, 0, ZIP_OPSYS_UNIX, mode << 16);
    assert_int_equal(zip_close(zip), 0);
}

void add_entry(const char *name, const char *text)
{
    add_source(name, text, NULL, S_IFREG | 0644);
}

void add_link(const char *name, const char *target)
{
    add_source(name, target, NULL, S_IFLNK | 0777);
}

void remove_entry(const char *name)
{
    zip_t *zip = zip_open("model.fmu", 0, NULL);
    assert_non_null(zip);
    assert_int_equal(zip_delete(zip, (zip_uint64_t)zip_name_locate(zip, name, 0)), 0);
    assert_int_equal(zip_close(zip), 0);
}

const char *binary_of(int version)
{
    if (version == 2)
        return sizeof(void *) == 8 ? "binaries/linux64/probe.so" : "binaries/linux32/probe.so";
#if defined(__x86_64__)
    return "binaries/x86_64-linux/probe.so";
#elif defined(__aarch64__)
    return "binaries/aarch64-linux/probe.so";
#else
    return "binaries/aarch32-linux/probe.so";
#endif
}

void write_probe(int version, const char *old, const char *replacement)
{
    const char *xml = read_file(text_of(MODELS "/probe%d.xml", version));
    if (old) {
        const char *place = strstr(xml, old);
        assert_non_null(place);
        xml = text_of("%.*s%s%s", (int)(place - xml), xml, replacement, place + strlen(old));
    }
    unlink("model.fmu");
    add_entry("modelDescription.xml", xml);
    add_source(binary_of(version), NULL, text_of(BUILD_FOLDER "/tests/fmu/probe%d.so", version),
               S_IFREG | 0644);
    add_entry("resources/first.txt", "11");
    add_entry("resources\\more\\second.txt", "22");
    add_link("resources/link.txt", "more/second.txt");
}

static void forget_temporary(void *unused)
{
    (void)unused;
    unsetenv("TMPDIR");
}

void write_rig(const char *settings, const char *points)
{
    write_file("plant.ini", text_of("[plant]\nname = rig\npoints = points.csv\ninstructor = desk\n"
                                    "cycle = 10ms\nscan = 1ms\n%s\n"
                                    "[node desk]\nid = 1\nrole = master\n"
                                    "[node model]\nid = 2\nrole = external\n"
                                    "[node panel]\nid = 3\nrole = io\n",
                                    settings));
    write_file("points.csv", points);
    mkdir(TEMPORARY, 0700);
    setenv("TMPDIR", text_of("%s/%s", getenv("VTB_RUNTIME_DIR"), TEMPORARY), 1);
    defer(forget_temporary, NULL);
}

struct rig start_rig(const char *settings, const char *points)
{
    write_rig(settings, points);
    start_node("desk", "local");
    start_node("model", "local");
    struct rig rig = {.panel = start_node("panel", "local")};
    rig.desk = open_box("desk", 0);
    EVENTUALLY(all_online(rig.desk));
    return rig;
}

size_t count_unpacked(void)
{
    glob_t found = {0};
    glob(TEMPORARY "/*", 0, NULL, &found);
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static size_t count_stepping(vtbi_box *box)
{
    size_t count = 0;
    for (size_t i = 0, programs = vtbi_status(box)->program_count; i < programs; i++)
        count += vtbi_program(box, i)->takes_steps;
    return count;
}

void await_stepping(size_t programs)
{
    vtbi_box *box = open_box("model", 0);
    EVENTUALLY(count_stepping(box) == programs);
    await_cycles(box, 2); /* for its first outputs to travel */
}

struct process *start_model(const char *arguments)
{
    await_stepping(0);
    struct process *model = start("fmu", FMU " %s", arguments);
    await_stepping(1);
    return model;
}

void give(vtbi_box *desk, const char *point, double value)
{
    if (vtbi_force(vtbi_find(desk, point), VTBI_FORCED, value) < 0)
        fail_msg("%s", vtbi_error(desk));
}

void take_steps(vtbi_box *desk, uint64_t steps)
{
    if (vtbi_advance(desk, steps) < 0)
        fail_msg("%s\n%s", vtbi_error(desk), read_file("fmu.log"));
}

/* A stall of the machine may make it stale for a moment. */
double value_of(vtbi_box *box, const char *point)
{
    double value;
    EVENTUALLY(vtbi_read(vtbi_find(box, point), &value) == VTBI_GOOD);
    return value;
}

bool is_bad(vtbi_box *box, const char *point)
{
    assert_non_null(vtbi_find(box, point));
    return vtbi_read(vtbi_find(box, point), NULL) == VTBI_BAD;
}

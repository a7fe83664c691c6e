#include "plant/plant.h"

#include "plant/memory.h"
#include "plant/plant_file.h"
#include "plant/point_list.h"
#include "plant/text.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Returns false, with errno set, if the file cannot be read at all. */
static bool read_file(struct vtb_loader *loader, const char *path,
                      void (*parse)(struct vtb_loader *, char *))
{
    size_t size;
    char *bytes = vtb_read_bytes(path, &size);
    if (!bytes)
        return false;
    loader->plant->encoding = loader->encoding;
    char *text = vtb_decode_text(path, bytes, size, &loader->plant->encoding, loader->problems);
    free(bytes);
    if (text)
        parse(loader, text);
    free(text);
    return true;
}

struct vtb_plant *vtb_plant_survey(const char *path, char *text, struct vtb_problems *problems)
{
    struct vtb_plant *plant = vtb_allocate(1, sizeof *plant);
    plant->points = vtb_allocate(1, sizeof *plant->points); /* loops add to it, so never NULL */
    struct vtb_loader loader = {
        .plant = plant, .problems = problems, .decimal = VTB_DECIMAL_UNSTATED, .surveys = text};
    unsigned errors_before = problems->errors;

    plant->path = vtb_strings_add(&plant->strings, path);
    if (text)
        vtb_read_plant_file(&loader, text);
    else if (!read_file(&loader, path, vtb_read_plant_file))
        vtb_error(problems, path, 0, "cannot read the plant file: %s", strerror(errno));
    if (plant->points_path && !read_file(&loader, plant->points_path, vtb_read_point_list))
        vtb_error(problems, path, plant->points_line, "cannot read the point list %s: %s",
                  plant->points_path, strerror(errno));
    if (problems->errors == errors_before)
        return plant;
    vtb_plant_free(plant);
    return NULL;
}

struct vtb_plant *vtb_plant_load(const char *path, struct vtb_problems *problems)
{
    return vtb_plant_survey(path, NULL, problems);
}

void vtb_plant_free(struct vtb_plant *plant)
{
    if (!plant)
        return;
    vtb_strings_free(plant->strings);
    vtb_strings_free(plant->traits);
    free(plant->points);
    free(plant->columns);
    free(plant->programs);
    free(plant);
}

bool vtb_plant_read_key(const struct vtb_plant *plant, uint8_t key[VTB_KEY_SIZE],
                        struct vtb_problems *problems)
{
    size_t size, key_size;
    struct stat file;
    char *text = vtb_read_bytes(plant->key_path, &size);
    if (!text) {
        vtb_error(
            problems, plant->key_path, 0,
            "cannot read the key: %s; copy it from another node, or make one with `vtb keygen`",
            strerror(errno));
        return false;
    }
    bool valid = sodium_init() >= 0 &&
                 sodium_hex2bin(key, VTB_KEY_SIZE, text, size, " \t\r\n", &key_size, NULL) == 0 &&
                 key_size == VTB_KEY_SIZE;
    sodium_memzero(text, size);
    free(text);
    if (!valid)
        vtb_error(problems, plant->key_path, 1,
                  "a key is %d hexadecimal digits; make one with `vtb keygen`", 2 * VTB_KEY_SIZE);
    else if (stat(plant->key_path, &file) == 0 && file.st_mode & S_IROTH)
        vtb_warn(problems, plant->key_path, 0, "any user can read this key; chmod o-r it");
    return valid;
}

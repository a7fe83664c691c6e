/*
 * Stands in for chip.c and search.c. Line N reads as on if the file "in.N" exists, and each change
 * of a line is a line on standard output.
 */
#include "gpio-io/search.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static int levels[64]; /* 0 while released, 1 for low and 2 for high */

static void note(const struct vtb_gpio_chip *chip, const char *what)
{
    dprintf(STDOUT_FILENO, "line %u %s\n", chip->offset, what);
}

bool vtb_find_gpio_line(const struct vtb_gpio_address *address, struct vtb_gpio_chip *chip,
                        struct vtb_gpio_trouble *trouble)
{
    (void)trouble;
    *chip = (struct vtb_gpio_chip){(void *)levels, "mock", 64, address->offset % 64};
    return true;
}

bool vtb_gpio_fail(struct vtb_gpio_trouble *trouble, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(trouble->text, sizeof trouble->text, format, arguments);
    va_end(arguments);
    return false;
}

void vtb_gpio_close(struct vtb_gpio_chip *chip)
{
    if (chip->request) {
        note(chip, "released");
        levels[chip->offset] = 0;
    }
    *chip = (struct vtb_gpio_chip){0};
}

struct vtb_gpio_names vtb_gpio_names(const struct vtb_gpio_chip *chip, unsigned offset)
{
    (void)chip, (void)offset;
    return (struct vtb_gpio_names){0};
}

bool vtb_gpio_request(struct vtb_gpio_chip *chip, const char *user, struct vtb_gpio_mode mode)
{
    (void)user;
    chip->request = levels;
    note(chip, mode.active_low ? "set up as active-low" : "set up");
    return true;
}

int vtb_gpio_get(const struct vtb_gpio_chip *chip)
{
    char path[16];
    snprintf(path, sizeof path, "in.%u", chip->offset);
    return access(path, F_OK) == 0;
}

bool vtb_gpio_set(const struct vtb_gpio_chip *chip, bool on)
{
    if (levels[chip->offset] != 1 + on)
        note(chip, on ? "on" : "off");
    levels[chip->offset] = 1 + on;
    return true;
}

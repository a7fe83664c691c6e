#include "gpio-io/line.h"

#include "common/command.h"
#include "layout/runtime.h"
#include "plant/units.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* Chips are numbered as they appear, so another one may have taken the number of one that left. */
static bool find(struct vtb_gpio_line *line, struct vtb_gpio_trouble *trouble)
{
    if (!vtb_find_gpio_line(&line->address, &line->chip, trouble))
        return false;
    if (*line->label && strcmp(line->label, line->chip.label) != 0)
        return vtb_gpio_fail(trouble, "the chip there is now %s, and not %s", line->chip.label,
                             line->label);
    return true;
}

static bool set_mode(struct vtb_gpio_line *line, struct vtb_gpio_mode mode,
                     struct vtb_gpio_trouble *trouble)
{
    char user[VTB_GPIO_NAME_SIZE];
    if (line->chip.request && mode.direction == line->mode.direction &&
        mode.pull == line->mode.pull && mode.active_low == line->mode.active_low)
        return true;
    snprintf(user, sizeof user, "vtb %s", line->name);
    if (vtb_gpio_request(&line->chip, user, mode)) {
        line->mode = mode;
        memcpy(line->label, line->chip.label, sizeof line->label);
        return true;
    }
    if (errno == EBUSY)
        return vtb_gpio_fail(trouble, "the line is in use by \"%s\"",
                             vtb_gpio_names(&line->chip, line->chip.offset).user);
    return vtb_gpio_fail(trouble, "the chip refuses the line: %s", strerror(errno));
}

static int exchange(struct vtb_gpio_line *line, struct vtb_gpio_mode mode,
                    struct vtb_gpio_trouble *trouble)
{
    int value = mode.on;
    if (mode.direction != VTB_GPIO_OUTPUT)
        value = vtb_gpio_get(&line->chip);
    else if (!vtb_gpio_set(&line->chip, mode.on))
        value = -1;
    if (value < 0)
        vtb_gpio_fail(trouble, "the chip has failed: %s", strerror(errno));
    return value;
}

int vtb_use_gpio_line(struct vtb_gpio_line *line, struct vtb_gpio_mode mode)
{
    struct vtb_gpio_trouble trouble = {""};
    int value = -1;
    if (vtb_now_ns() < line->retry_ns)
        return -1;
    if ((line->chip.handle || find(line, &trouble)) && set_mode(line, mode, &trouble))
        value = exchange(line, mode, &trouble);
    if (value < 0) {
        vtb_release_gpio_line(line);
        line->retry_ns = vtb_now_ns() + VTB_SECOND;
    }
    if (strcmp(trouble.text, line->logged.text) != 0) {
        vtb_say("\"%s\" (%s): %s", line->name, line->cell,
                value < 0 ? trouble.text : "the line works now");
        line->logged = trouble;
    }
    return value;
}

void vtb_release_gpio_line(struct vtb_gpio_line *line)
{
    vtb_gpio_close(&line->chip);
}

/* Keeps a boiler's drum 60% full. Try it beside `vtb demo examples/boiler/plant.ini --for 0`. */
#include <stdio.h>
#include <vtbi.h>

int main(void)
{
    vtbi_box *box;
    vtbi_open(&box, "model", 0);
    vtbi_point *level = vtbi_find(box, "drum.level"), *valve = vtbi_find(box, "feed.valve");
    while (level && valve && vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER) > 0) {
        double percent;
        if (vtbi_read(level, &percent) == VTBI_GOOD)
            vtbi_write(valve, 50 + 2 * (60 - percent));
        else
            vtbi_write_bad(valve); /* if this lasts, the valve goes to its safe position */
        if (vtbi_commit(box) == VTBI_HELD)
            break;
    }
    fprintf(stderr, "%s\n", vtbi_error(box));
    vtbi_close(box);
    return 1;
}

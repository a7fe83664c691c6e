#include "common/listing.h"

#include "common/json.h"
#include "common/show.h"

static json_t *selected_as_json(const void *context, size_t index)
{
    const struct vtb_selection *selection = context;
    return vtb_reading_as_json(selection->snapshot, selection->points[index]);
}

void vtb_print_selection(const struct vtb_selection *selection, bool as_json)
{
    struct vtb_table table = {.alignment = VTB_READING_COLUMNS};
    if (as_json) {
        vtb_print_json_list(selection->count, selected_as_json, selection);
        return;
    }
    for (size_t i = 0; i < selection->count; i++)
        vtb_add_reading(&table, selection->snapshot, selection->points[i]);
    vtb_print_table(&table, stdout);
}

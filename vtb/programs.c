#include "vtb/programs.h"

#include "vtb/pace.h"

#define REFRESH_NS INT64_C(50000000)

void vtb_copy_name(char to[VTB_BOX_PROGRAM_SIZE], const char from[VTB_BOX_PROGRAM_SIZE])
{
    memcpy(to, from, VTB_BOX_PROGRAM_SIZE - 1);
    to[VTB_BOX_PROGRAM_SIZE - 1] = '\0';
    for (char *next = to; *next; next++)
        if (*next < ' ' || *next > '~')
            *next = '?';
}

const char *vtb_program_name(struct vtb_client *client)
{
    if (!*client->program)
        vtb_copy_name(client->program, vtb_staging_of(client)->program);
    return *client->program ? client->program : "a program";
}

void vtb_box_list_programs(struct vtb_box *box, uint32_t page, int64_t now)
{
    if (now - box->page_programs_ns[page] < REFRESH_NS)
        return;
    box->page_programs_ns[page] = now;
    for (size_t i = 0; i < box->client_count; i++) {
        struct vtb_client *client = &box->clients[i];
        struct vtb_box_program *row =
            vtb_box_row(box->image, box->catalog->programs, page * box->settings.places + i);
        *row = (struct vtb_box_program){
            .committed_ns = client->committed_ns,
            .timeout_ns = client->timeout_ns,
            .pid = client->pid,
            .points = client->points,
            .standing = (uint8_t)client->standing,
            .holds = (client->flags & VTB_BOX_HOLD) != 0,
            .habits = (uint8_t)vtb_habits_of(client),
            .steps_behind = vtb_box_steps_overdue(box, client),
        };
        vtb_program_name(client);
        memcpy(row->name, client->program, sizeof row->name);
    }
}

#include "capture/merge.h"

#include "common/command.h"
#include "common/show.h"
#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct vtb_merged {
    const char *path;
    struct vtb_packet_source source;
    enum { WAITING, OPEN, READY, ENDED } state; /* a ready one has a packet */
    struct vtb_packet packet;
    int64_t next_ns; /* of that packet, or of a waiting one's first */
    uint64_t packet_count;
};

static bool is_regular(const char *path)
{
    struct stat about;
    return strcmp(path, "-") != 0 && stat(path, &about) == 0 && S_ISREG(about.st_mode);
}

bool vtb_looks_like_capture(const char *path)
{
    static const uint32_t magics[] = {0xA1B2C3D4, 0xA1B23C4D, 0x0A0D0D0A};
    uint32_t magic = 0;
    FILE *file = is_regular(path) ? fopen(path, "rbe") : NULL;
    if (!file)
        return is_regular(path) && strstr(path, ".pcap");
    bool is_capture = fread(&magic, sizeof magic, 1, file) == 0 && strstr(path, ".pcap");
    fclose(file);
    for (size_t i = 0; i < sizeof magics / sizeof *magics; i++)
        is_capture |= magic == magics[i] || magic == __builtin_bswap32(magics[i]);
    return is_capture;
}

static void close_input(struct vtb_merged *input)
{
    vtb_close_packets(&input->source);
    input->source = (struct vtb_packet_source){0};
}

static void read_next(struct vtb_merge *merge, struct vtb_merged *input)
{
    enum vtb_packet_result result = vtb_next_packet(&input->source, &input->packet);
    if (result == VTB_PACKET_READ) {
        input->state = READY;
        input->next_ns = vtb_packet_ns(&input->packet);
        return;
    }
    struct vtb_phrase packets = vtb_counted(input->packet_count, "packet");
    if (result == VTB_PACKETS_CUT_OFF)
        vtb_fail("%s is cut off after %s; all of those were read", input->source.name,
                 packets.text);
    if (result == VTB_PACKETS_DAMAGED)
        vtb_fail("%s is damaged after %s: %s", input->source.name, packets.text,
                 vtb_packets_damage(&input->source));
    merge->has_failed |= result != VTB_PACKETS_ENDED;
    input->state = ENDED;
    close_input(input);
}

static int by_time(const void *a, const void *b)
{
    int64_t left = ((const struct vtb_merged *)a)->next_ns,
            right = ((const struct vtb_merged *)b)->next_ns;
    return (left > right) - (left < right);
}

bool vtb_open_merge(struct vtb_merge *merge, char *const *paths, size_t count)
{
    *merge = (struct vtb_merge){count, .inputs = vtb_allocate(count, sizeof *merge->inputs)};
    for (size_t i = 0; i < count; i++) {
        struct vtb_merged *input = &merge->inputs[i];
        *input = (struct vtb_merged){paths[i], .state = OPEN};
        if (!vtb_open_packets(&input->source, paths[i]))
            return false;
        if (count > 1)
            read_next(merge, input);
        if (input->state == READY && is_regular(paths[i])) {
            close_input(input);
            input->state = WAITING;
        }
    }
    qsort(merge->inputs, count, sizeof *merge->inputs, by_time);
    return true;
}

void vtb_close_merge(struct vtb_merge *merge)
{
    for (size_t i = 0; i < merge->count; i++)
        close_input(&merge->inputs[i]);
    free(merge->inputs);
}

/* Those that wait are in order, so none after the first of them can be next. */
static struct vtb_merged *find_earliest(struct vtb_merge *merge)
{
    struct vtb_merged *earliest = NULL;
    for (struct vtb_merged *input = merge->inputs + merge->first;
         input < merge->inputs + merge->count; input++) {
        if (input->state == OPEN)
            read_next(merge, input);
        if (input->state != ENDED && (!earliest || input->next_ns < earliest->next_ns))
            earliest = input;
        if (!earliest)
            merge->first++;
        if (input->state == WAITING)
            break;
    }
    return earliest;
}

const struct vtb_packet *vtb_peek_packet(struct vtb_merge *merge)
{
    while ((merge->last = find_earliest(merge)) && merge->last->state == WAITING) {
        merge->last->state =
            vtb_open_packets(&merge->last->source, merge->last->path) ? OPEN : ENDED;
        merge->has_failed |= merge->last->state == ENDED;
    }
    return merge->last ? &merge->last->packet : NULL;
}

const struct vtb_packet *vtb_take_packet(struct vtb_merge *merge)
{
    const struct vtb_packet *packet = vtb_peek_packet(merge);
    if (packet) {
        merge->last->state = OPEN;
        merge->last->packet_count++;
    }
    return packet;
}

int vtb_only_link_type(const struct vtb_merge *merge)
{
    return merge->count == 1 && merge->inputs->source.pcap
               ? pcap_datalink(merge->inputs->source.pcap)
               : -1;
}

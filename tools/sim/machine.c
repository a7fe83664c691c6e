#include "sim/machine.h"

#include "sim/story.h"
#include "vtb/state.h"
#include "vtbi/internal.h"

#include <errno.h>
#include <sys/mman.h>

enum { PROGRAMS = VTB_SIM_WRITERS + 2, PLACES = 8, CACHE_LINE = 64, LARGEST_ON_HEAP = 64 * 1024 };

/* It comes before an area, which lasts until the node and every program have let it go. */
struct label {
    size_t users;
    const struct vtb_sim_edition *edition;
};

static struct label *label_of(void *bytes)
{
    return (struct label *)((char *)bytes - CACHE_LINE);
}

/* Most of a large area is rings that are never touched, so it is not cleared by hand. */
static void *make_memory(size_t size)
{
    if (size > LARGEST_ON_HEAP) {
        void *memory = mmap(NULL, size + CACHE_LINE, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        return memory == MAP_FAILED ? NULL : memory;
    }
    size_t whole = (size / CACHE_LINE + 2) * CACHE_LINE;
    void *memory = aligned_alloc(CACHE_LINE, whole);
    return memory ? memset(memory, 0, whole) : NULL;
}

static void let_go(void *context, struct vtbi_mapping mapping)
{
    struct label *label = label_of(mapping.bytes);
    (void)context;
    if (--label->users > 0)
        return;
    if (mapping.size > LARGEST_ON_HEAP)
        munmap(label, mapping.size + CACHE_LINE);
    else
        free(label);
}

static struct vtb_sim_program *program_at(struct vtb_sim_host *host, size_t index)
{
    if (index < VTB_SIM_WRITERS)
        return &host->writers[index].program;
    return index == VTB_SIM_WRITERS ? &host->reader : &host->console;
}

static struct vtb_sim_program *program_on(struct vtb_sim_host *host, int channel)
{
    for (size_t i = 0; i < PROGRAMS; i++)
        if (program_at(host, i)->channel == channel)
            return program_at(host, i);
    return NULL;
}

/* The node's side. Its context is the host. */

static int64_t node_time(void *context)
{
    return vtb_sim_local_ns(context);
}

static bool make_area(void *context, enum vtb_area_kind kind, size_t size, struct vtb_area *area)
{
    char *memory = make_memory(size);
    (void)context;
    (void)kind;
    if (!memory)
        return false;
    *area = (struct vtb_area){memory + CACHE_LINE, size};
    label_of(area->bytes)->users = 1;
    return true;
}

static void release_area(void *context, const struct vtb_area *area)
{
    let_go(context, (struct vtbi_mapping){area->bytes, area->size});
}

static bool tell(void *context, int channel, const struct vtb_box_message *message,
                 struct vtb_area *const areas[VTB_BOX_AREAS])
{
    struct vtb_sim_program *program = program_on(context, channel);
    if (!program || program->mail_count == sizeof program->mail / sizeof *program->mail)
        return false;
    struct vtb_sim_mail *mail = &program->mail[program->mail_count++];
    *mail = (struct vtb_sim_mail){*message, .life = program->host->life};
    for (size_t i = 0; areas && i < VTB_BOX_AREAS; i++) {
        mail->areas[i] = (struct vtbi_mapping){areas[i]->bytes, areas[i]->size};
        label_of(areas[i]->bytes)->users++;
        label_of(areas[i]->bytes)->edition = vtb_sim_running(program->host);
    }
    return true;
}

static bool has_hung_up(void *context, int channel)
{
    return !program_on(context, channel);
}

static void cut_off(void *context, int channel)
{
    struct vtb_sim_program *program = program_on(context, channel);
    if (program)
        program->is_cut_off = true;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is given */
static void wake_nobody(void *context, _Atomic uint32_t *step, uint32_t phase_bits)
{
    (void)context;
    (void)step;
    (void)phase_bits;
}

static void complain(void *context, const char *text)
{
    const struct vtb_sim_host *host = context;
    vtb_sim_narrate(host->sim, "%s: %s", host->name, text);
}

void vtb_sim_make_box(struct vtb_sim_host *host)
{
    const struct vtb_box_system system = {host, node_time,   make_area, release_area,
                                          tell, has_hung_up, cut_off,   wake_nobody};
    const struct vtb_box_settings settings = {
        .name = host->name, .places = PLACES, .context = host, .complain = complain};
    host->box = vtb_check_memory(vtb_box_new(&settings, host->node, &host->links, &system));
    host->catalog = host->box->catalog;
    host->image = host->box->image;
}

void vtb_sim_free_box(struct vtb_sim_host *host)
{
    if (host->box)
        vtb_box_free(host->box);
    host->box = NULL;
    for (size_t i = 0; i < PROGRAMS; i++) {
        program_at(host, i)->closed = 0;
        program_at(host, i)->is_cut_off = true;
    }
}

void vtb_sim_serve(struct vtb_sim_host *host)
{
    for (size_t i = 0; host->box && !host->paused && i < PROGRAMS; i++) {
        struct vtb_sim_program *program = program_at(host, i);
        if (program->closed)
            vtb_box_lose(host->box, program->closed);
        program->closed = 0;
        if (!program->channel || program->is_admitted || program->is_cut_off)
            continue;
        program->is_admitted = true;
        vtb_box_admit(host->box, &(struct vtb_caller){.channel = program->channel,
                                                      .pid = (pid_t)i + 1,
                                                      .process = i,
                                                      .may_read = true,
                                                      .may_write = program != &host->reader});
    }
}

/* A program's side. Its context is the program. */

static int64_t program_time(void *context)
{
    const struct vtb_sim_program *program = context;
    return vtb_sim_local_ns(program->host);
}

/* With this errno, the library does not look for other nodes on the real machine. */
static int dial(void *context, const char *name)
{
    struct vtb_sim_program *program = context;
    (void)name;
    errno = EHOSTDOWN;
    if (!program->host->box)
        return -1;
    program->channel = ++program->host->last_channel;
    program->is_cut_off = false;
    vtb_sim_serve(program->host);
    return program->channel;
}

static void take_mail(struct vtb_sim_program *program, struct vtbi_mapping *areas)
{
    const struct vtb_sim_mail *mail = program->mail;
    if (areas && mail->areas[0].bytes)
        program->life = mail->life;
    for (size_t i = 0; i < VTB_BOX_AREAS; i++) {
        if (areas)
            areas[i] = mail->areas[i];
        else if (mail->areas[i].bytes)
            let_go(program, mail->areas[i]);
    }
    memmove(program->mail, mail + 1, --program->mail_count * sizeof *mail);
}

static void hang_up(void *context, int channel, bool for_all)
{
    struct vtb_sim_program *program = context;
    (void)for_all;
    if (program->is_admitted && !program->is_cut_off)
        program->closed = channel;
    program->channel = 0;
    program->is_admitted = false;
    while (program->mail_count > 0)
        take_mail(program, NULL);
    vtb_sim_serve(program->host);
}

static bool send_message(void *context, int channel, const struct vtb_box_message *message)
{
    const struct vtb_sim_program *program = context;
    if (!program->is_cut_off && !program->host->paused)
        vtb_box_hear(program->host->box, channel, message);
    return !program->is_cut_off;
}

static enum vtbi_receipt receive(void *context, int channel, int64_t deadline_ns,
                                 struct vtb_box_message *message, struct vtbi_mapping *areas)
{
    struct vtb_sim_program *program = context;
    (void)channel;
    (void)deadline_ns;
    if (program->mail_count == 0)
        return program->is_cut_off ? VTBI_HUNG_UP : VTBI_NOTHING_YET;
    *message = program->mail->message;
    take_mail(program, areas);
    return VTBI_RECEIVED;
}

bool vtb_sim_open(struct vtb_sim_program *program)
{
    const struct vtbi_system system = {program,      program_time, dial,  hang_up,
                                       send_message, receive,      let_go};
    if (!program->host->box || program->host->paused)
        return false;
    if (vtbi_open_through(&system, &program->box, program->host->name, 0) != VTBI_OK) {
        vtb_sim_violate(program->host, "cannot open its box: %s", vtbi_error(program->box));
        vtb_sim_close(program);
    }
    return program->box;
}

const struct vtb_sim_edition *vtb_sim_edition_seen(const struct vtb_sim_program *program)
{
    return label_of(program->box->catalog_mapping.bytes)->edition;
}

void vtb_sim_close(struct vtb_sim_program *program)
{
    vtbi_close(program->box);
    program->box = NULL;
}

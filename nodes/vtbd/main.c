/* vtbd: puts a node together, runs it until it is told to stop, and takes it apart. */
#include "common/stop_signals.h"
#include "daemon.h"
#include "plan/turns.h"
#include "plant/units.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/signalfd.h>

/* For trailers and acknowledgements, and for bulk data, which run ahead of the wire. */
enum { SPARE_SEND_FRAMES = 64 };

static bool find_self(struct vtbd *daemon)
{
    const struct vtb_plant *plant = daemon->plan->plant;
    const char *name = daemon->options.name;
    const struct vtb_node *node = vtb_plant_node(plant, name);

    if (node && !daemon->options.listens) {
        daemon->self = node;
        snprintf(daemon->name, sizeof daemon->name, "%s", node->name);
        daemon->options.name = daemon->name;
    } else if (node) {
        fprintf(stderr, "vtbd: \"%s\" is a node of %s; give the listener another name\n", name,
                plant->path);
    } else if (!daemon->options.listens) {
        fprintf(stderr, "vtbd: %s has no node \"%s\"%s; it has:", plant->path, name,
                vtb_plant_suggest_node(plant, name).text);
        for (size_t i = 0; i < plant->node_count; i++)
            fprintf(stderr, " %s%s", plant->nodes[i].name, i + 1 < plant->node_count ? "," : "\n");
    }
    return daemon->options.listens ? !node : node != NULL;
}

/* A node can do without one interface of two. */
static bool may_lack_an_interface(const struct vtbd_options *options)
{
    return options->waits ||
           (options->interface_count == 2 && (vtb_link_interface_exists(options->interfaces[0]) ||
                                              vtb_link_interface_exists(options->interfaces[1])));
}

/* More frames than the node sends in any cycle before OUTPUT has gone. */
static size_t frames_of_a_cycle(const struct vtbd *daemon)
{
    const struct vtb_plan *plan = daemon->plan;
    if (!daemon->self)
        return 0;
    const struct vtb_node_plan *share = vtb_plan_node(plan, daemon->self);
    struct vtb_outbox outbox = vtb_plan_outbox(plan, daemon->self);
    return outbox.own.count + outbox.master.count + plan->turn_count +
           (share->events + share->leading_events) / VTB_WIDE_EVENTS_PER_SECTION +
           SPARE_SEND_FRAMES;
}

static bool open_links(struct vtbd *daemon, const struct vtbp_setup *setup)
{
    const struct vtb_plant *plant = daemon->plan->plant;
    struct vtb_link_error error;
    struct vtb_link_settings settings = {
        .driver = daemon->options.driver,
        .directory = daemon->runtime.path,
        .ethertype = plant->ethertype,
        .tagged = plant->tagged,
        .vlan = plant->vlan,
        .priority = plant->priority,
        /* Many NICs would drop the VLAN's frames, and all would drop those of a mirror port. */
        .promiscuous = plant->tagged || (plant->direct && !daemon->self),
        .may_be_absent = may_lack_an_interface(&daemon->options),
        .send_backlog = (plant->direct ? VTB_MOST_COPIES : 1) * frames_of_a_cycle(daemon),
        .send_patience_ns = plant->cycle_ns,
        .backlogs = {daemon->options.spare_frames,
                     vtb_deferred_backlog(setup, daemon->options.record)},
        .sorting = vtb_sort_frames(setup, false, (struct vtbp_group){0}),
        .tap = daemon->options.record ? vtbd_tap : NULL,
        .tap_context = daemon,
    };
    vtb_add_filter(&settings, setup);
    daemon->lanes = (struct vtbd_lanes){*setup, settings.backlogs[VTB_LINK_DEFERRED]};
    for (size_t i = 0; i < daemon->options.interface_count; i++) {
        settings.interface = daemon->options.interfaces[i];
        settings.taps_sending = i == 0;
        daemon->links[i] = vtb_link_open(&settings, &error);
        if (!daemon->links[i]) {
            fprintf(stderr, "vtbd: %s\n", error.text);
            return false;
        }
    }
    return true;
}

static void complain(void *context, const char *text)
{
    vtb_log(&((struct vtbd *)context)->log, "%s", text);
}

static bool open_box(struct vtbd *daemon, struct vtb_problems *problems)
{
    const struct vtbd_options *options = &daemon->options;
    struct vtb_box_settings settings = {
        .directory = daemon->runtime.path,
        .name = options->name,
        .readers = options->readers,
        .writers = options->writers,
        .network_count = options->interface_count,
        .networks = {options->interfaces[0], options->interfaces[1]},
        .context = daemon,
        .complain = complain,
        .reloads = true,
    };
    daemon->box = vtb_box_open(&settings, daemon->node, &daemon->link_status, problems);
    return daemon->box;
}

static bool assemble(struct vtbd *daemon)
{
    struct vtb_problems problems = {.stream = stderr};
    uint64_t random[3];

    daemon->plan = vtb_plan_load(daemon->options.plant, &problems);
    if (!daemon->plan || !find_self(daemon))
        return false;
#ifdef __GLIBC__
    malloc_trim(0); /* sorting a large list leaves megabytes behind */
#endif
    const struct vtb_plant *plant = daemon->plan->plant;
    if (plant->key_path && !vtb_plant_read_key(plant, daemon->key, &problems))
        return false;
    if (getrandom(random, sizeof random, 0) != sizeof random) {
        fprintf(stderr, "vtbd: cannot get random numbers: %s\n", strerror(errno));
        return false;
    }
    struct vtbp_setup setup = {
        .plan = daemon->plan,
        .self = daemon->self,
        .key = plant->key_path ? daemon->key : NULL,
        .instance = (uint32_t)random[0],
        .lineage = random[1],
        .secret = random[2],
    };
    if (!vtb_make_runtime(&daemon->runtime, &problems) || !open_links(daemon, &setup))
        return false;
    struct vtbp_host host = vtbd_host(daemon);
    daemon->node = vtbp_node_new(&setup, &host, vtb_now_ns());
    if (!open_box(daemon, &problems))
        return false;
    /*
     * This must follow the box, whose lock ensures that no other node of this name uses the file.
     */
    struct vtb_retention *retention = vtb_box_retention(daemon->box);
    if (retention->count > 0) {
        daemon->saver = vtbd_saver_start(daemon->options.state, plant, daemon->options.name,
                                         retention, &daemon->log);
        if (!daemon->saver)
            return false;
    }
    daemon->reloader = vtbd_reloader_start(daemon);
    if (!daemon->reloader)
        return false;
    daemon->recorder = daemon->options.record ? vtbd_recorder_start(&daemon->options) : NULL;
    return daemon->recorder || !daemon->options.record;
}

static bool prepare_process(struct vtbd *daemon)
{
    struct rlimit files;
    sigset_t stops = vtb_stop_signals();
    sigprocmask(SIG_BLOCK, &stops, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGTTOU, SIG_IGN); /* or logging from the background could stop the process */
    prctl(PR_SET_TIMERSLACK, 1UL);
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});

    pthread_attr_t small; /* or --lock-memory would lock megabytes of stack for each thread */
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 256 << 10);
    pthread_setattr_default_np(&small);

    if (vtbd_waiter_open(&daemon->waiter, signalfd(-1, &stops, SFD_CLOEXEC),
                         daemon->options.spins) &&
        vtb_log_start(&daemon->log, "vtbd", daemon->options.name))
        return true;
    fprintf(stderr, "vtbd: cannot start: %s\n", strerror(errno));
    return false;
}

int main(int argc, char **argv)
{
    struct vtbd daemon = {.options = vtbd_parse_options(argc, argv)};
    const struct vtbd_options *options = &daemon.options;
    if (!prepare_process(&daemon))
        return 1;

    /* The recording comes last, so that a start that fails displaces no earlier one. */
    bool assembled = assemble(&daemon) && vtbd_tune(options) &&
                     (!daemon.recorder || vtbd_recorder_open(daemon.recorder));
    if (assembled) {
        bool two = options->interface_count == 2;
        if (!vtbd_recorder_copy_files(daemon.recorder, daemon.plan) ||
            !vtbd_recorder_note_files(daemon.recorder, daemon.plan))
            vtb_log(&daemon.log, VTBD_NO_COPY, strerror(errno));
        vtb_log(&daemon.log, "running as %s of plant %s, on %s%s%s (%s), with a cycle of %s",
                daemon.self ? vtb_role_names[daemon.self->role] : "a listener",
                daemon.plan->plant->name, options->interfaces[0], two ? " and " : "",
                two ? options->interfaces[1] : "", options->driver,
                vtb_time_text(daemon.plan->plant->cycle_ns).text);
        for (size_t i = 0; i < options->interface_count; i++)
            if (vtb_link_check(daemon.links[i]) == VTB_LINK_UP)
                vtbd_log_misfit(&daemon, i);
        vtbd_run(&daemon);
        vtb_log(&daemon.log, "stopped");
    }
    vtbd_reloader_stop(daemon.reloader);
    if (daemon.saver)
        vtb_box_prepare(daemon.box); /* the last commits are saved too */
    vtbd_saver_stop(daemon.saver);
    vtb_box_close(daemon.box);
    vtbd_recorder_stop(daemon.recorder, &daemon.log);
    for (size_t i = 0; i < VTBP_MAX_NETWORKS; i++)
        vtb_link_close(daemon.links[i]);
    vtbp_node_free(daemon.node);
    vtb_plan_unload(daemon.plan);
    vtb_plan_unload(daemon.former_plan);
    vtb_log_stop(&daemon.log);
    return assembled ? 0 : 1;
}

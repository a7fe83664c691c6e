/* Refuses lock-step, in a build without it. */
#include "common/command.h"
#include "runner/lockstep.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"
struct vtb_lockstep *vtb_lockstep_new(const struct vtb_lockstep_settings *settings)
{
    vtb_fail("this build has no lock-step");
    return NULL;
}
void vtb_lockstep_free(struct vtb_lockstep *plant)
{
}
int vtb_lockstep_fd(const struct vtb_lockstep *plant)
{
    return -1;
}
enum vtb_lockstep_state vtb_lockstep_advance(struct vtb_lockstep *plant)
{
    return VTB_LOCKSTEP_RESTING;
}
pid_t vtb_lockstep_awaited(const struct vtb_lockstep *plant)
{
    return 0;
}
bool vtb_lockstep_has_joined(const struct vtb_lockstep *plant, pid_t group)
{
    return false;
}
void vtb_lockstep_allow(struct vtb_lockstep *plant, uint64_t steps)
{
}
void vtb_lockstep_end_after(struct vtb_lockstep *plant, uint64_t steps)
{
}
bool vtb_lockstep_has_ended(const struct vtb_lockstep *plant)
{
    return true;
}
uint64_t vtb_lockstep_steps(const struct vtb_lockstep *plant)
{
    return 0;
}
void vtb_lockstep_kill_node(struct vtb_lockstep *plant, size_t index)
{
}
bool vtb_lockstep_start_node(struct vtb_lockstep *plant, size_t index)
{
    return false;
}

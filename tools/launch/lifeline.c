#include "launch/lifeline.h"

#include <fcntl.h>

bool vtb_hold_lifeline(int read_end, pid_t owner, int signal)
{
    return fcntl(read_end, F_SETOWN, owner) == 0 && fcntl(read_end, F_SETSIG, signal) == 0 &&
           fcntl(read_end, F_SETFL, O_ASYNC) == 0 && fcntl(read_end, F_SETFD, 0) == 0;
}

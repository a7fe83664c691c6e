/* Ends the process in good order when it is told to, and when the model crashes, exits or hangs. */
#ifndef VTB_FMU_GUARD_H
#define VTB_FMU_GUARD_H

#include "fmu/folder.h"

/* Call it again once the model has started, as that may have set handlers of its own. */
void vtb_guard_fmu(struct vtb_fmu_folder *folder);
void vtb_end_fmu_guard(void);

/* True once a signal has asked for a stop. From then on, any wait is soon interrupted. */
bool vtb_must_fmu_stop(void);

#endif

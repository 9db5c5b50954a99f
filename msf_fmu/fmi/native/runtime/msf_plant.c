/* The whole FMU: compile this file alone. It defines no outer name but those of the standard, and
 * FMI2_FUNCTION_PREFIX or FMI3_FUNCTION_PREFIX goes before each, so that plants can be linked
 * together. Our own build defines MSF_IN_PARTS, and gives each part its own optimisation. */
#ifndef MSF_IN_PARTS
#define MSF_LINKAGE static
#include "elementary.c"
#include "plant_derivatives.c"
#include "plant_equations.c"
#include "plant_outputs.c"
#include "plant_linear.c"
#endif

#include "evaluate.c"
#include "linear.c"
#include "stepper.c"
#include "alone.c"
#include "steady.c"

#include "messages.c"
#include "run.c"
#include "lifecycle.c"
#include "variables.c"
#include "derivatives.c"
#include "saving.c"
#include "cosimulation.c"
#include "exchange.c"

#if FMI_VERSION == 2
#include "fmi2.c"
#else
#include "fmi3.c"
#endif

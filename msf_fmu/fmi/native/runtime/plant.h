/* What the generated files define for one plant. */
#ifndef MSF_PLANT_H
#define MSF_PLANT_H

#include "plant_sizes.h"

#ifndef MSF_LINKAGE
#define MSF_LINKAGE
#endif

/* An input or a parameter. */
typedef struct {
    double start, nominal, minimum, maximum, margin;
    double display_factor, display_offset;
    const char *unit, *display_unit, *range;
    const char *without_it; /* why there is no steady state at zero, or empty */
    const char *advice;     /* for a co-simulation that drives it out of its range, or empty */
} Setting;

/* A range for the next `count` watched values, and the status that leaving it causes. */
typedef struct {
    int count, length; /* the last `count` of its `length` values are those that a message shows */
    double low, high;
    int status;
    const char *text;
    int first_place;
    double display_factor, display_offset;
    const char *display_unit;
} Check;

/* The parameter `inner` must be less than `widest` times the parameter `outer`. */
typedef struct {
    int inner, outer;
    double widest;
    const char *problem;
} Bore;

MSF_LINKAGE void msf_substitute(const double *factors, double *b);

/* elementary.c */
MSF_LINKAGE void msf_exp(int count, double *values);
MSF_LINKAGE void msf_log(int count, double *values);

/* The arguments are the state, the settings, the constants and perhaps a seed. The constants are
 * the parameters, then all that depends on them alone. */
typedef int Traced(const double **arg, double **res);
MSF_LINKAGE Traced msf_derive; /* the rest of the constants, from the parameters */
MSF_LINKAGE Traced msf_rates;  /* the rates, the watched values, and the weights */
MSF_LINKAGE Traced msf_plant_outputs, msf_stage_outputs; /* each has 0 for the other's */
MSF_LINKAGE Traced msf_cold_state;
MSF_LINKAGE Traced msf_jacobian; /* its nonzeros, with running totals as further unknowns */
/* Of the rates, outputs and cold state, along a seed in the state, settings and parameters. */
MSF_LINKAGE Traced msf_change;

#endif

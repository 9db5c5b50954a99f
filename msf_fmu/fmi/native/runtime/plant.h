/* What the generated files define for one plant. */
#ifndef MSF_PLANT_H
#define MSF_PLANT_H

#include "plant_sizes.h"

#ifndef MSF_LINKAGE
#define MSF_LINKAGE
#endif

/* In an FMU a Real is one number. For a long run, msf-fmu compiles the equations and the stepper
 * again with a plant in each of several LANES of a vector. A Mask is the truth of each. */
#ifdef LANES
typedef double Real __attribute__((ext_vector_type(LANES)));
typedef __typeof__((Real)0.0 < (Real)0.0) Mask;
#define OF_LANE(value) (value)[lane]
#define ANY(mask) (__builtin_reduce_or(mask) != 0)
#define REAL_ABS __builtin_elementwise_abs
#define REAL_ROOT __builtin_elementwise_sqrt
#else
#define LANES 1
typedef double Real;
typedef int Mask;
#define OF_LANE(value) (value)
#define ANY(mask) (mask)
#define REAL_ABS fabs
#define REAL_ROOT sqrt
#endif
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)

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

/* The sparse LU factors of (shift I - J), and a solution with them. */
MSF_LINKAGE int msf_eliminate(const Real *jacobian, Real shift, Real *factors);
MSF_LINKAGE int msf_substitute(const Real *factors, Real *b);

/* elementary.c */
MSF_LINKAGE void msf_exp(int count, double *values);
MSF_LINKAGE void msf_log(int count, double *values);

/* The arguments are the state, the settings, the constants and perhaps a seed. The constants are
 * the parameters, then all that depends on them alone. */
typedef int Traced(const double **arg, double **res);
typedef int InLanes(const Real **arg, Real **res);
MSF_LINKAGE InLanes msf_rates; /* the rates, the watched values, and the weights */
MSF_LINKAGE InLanes msf_plant_outputs, msf_stage_outputs; /* each has 0 for the other's */
MSF_LINKAGE Traced msf_derive; /* the rest of the constants, from the parameters */
MSF_LINKAGE Traced msf_cold_state;
MSF_LINKAGE Traced msf_jacobian; /* its nonzeros, with running totals as further unknowns */
/* Of the rates, outputs and cold state, along a seed in the state, settings and parameters. */
MSF_LINKAGE Traced msf_change;

#endif

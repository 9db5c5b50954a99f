/* The numerical side of the runtime. It knows nothing of FMI, and allocates nothing. */
#ifndef MSF_SOLVER_H
#define MSF_SOLVER_H

#include <string.h>

#include "plant.h"
#include "plant_tables.h"

#define EACH_STATE for (int i = 0; i < STATES; i++)
#define EACH_SETTING for (int i = 0; i < SETTINGS; i++)
#define COPY(to, from) memcpy(to, from, sizeof(to))
#define SAME(array, other) (memcmp(array, other, sizeof(array)) == 0)

typedef struct {
    Real state[STATES], settings[SETTINGS];
} Point;

typedef struct {
    Point at;
    Real rates[STATES], watched[WATCHED];
    Real weights[STATES]; /* one over the scale on which a change in each state matters here */
} Evaluation;

/* All that a step depends on. */
typedef struct {
    Point now, jacobian_at;
    Real step_size;
} Progress;

enum { KEPT = LANES == 1 ? KEPT_FACTORS : 1 }; /* the sizes of all lanes seldom come back together */

typedef struct {
    Real shift, entries[ENTRIES];
} Factors;

/* Caches. Each is a function of the parameters and the key stored with it, so a rollback need not
 * clear them. */
typedef struct {
    Real constants[CONSTANTS];
    Point outputs_at[2]; /* the plant's, and the stages' */
    Real outputs[2][OUTPUTS];
    Evaluation evaluations[2];
    int latest;
    Point jacobian_at;
    Real jacobian[NONZEROS];
    Factors factors[KEPT]; /* of that Jacobian */
    int factors_made, factors_in_use;
} Workspace;

/* A communication step, in whose `remaining` seconds the settings move evenly `to`. */
typedef struct {
    Progress progress;
    Real rates[STATES], weights[STATES];
    Real trend[STATES]; /* the change in the rates that the moving settings cause, per s */
    Real to[SETTINGS], remaining;
    Real after_corner; /* the step size that followed the first step */
    Real attempts;
    Mask ramps;
} Underway;

/* What went wrong, if it has a cause. A broken limit has a place too. */
typedef struct {
    const char *cause, *place, *unit;
    double value, elapsed;
} Fault;

/* evaluate.c, which takes lanes, as do the next two */
static const Evaluation *msf_evaluate(Workspace *work, const Point *at);
static Mask msf_warnings(const Evaluation *evaluation);
static Mask msf_breaks_a_limit(const Evaluation *evaluation);

/* linear.c: solves (shift I - J) x = b in place. b has UNKNOWNS places, the first STATES set. */
static void msf_factorise(Workspace *work, const Point *at, Real shift);
static void msf_solve(const Workspace *work, Real *b);

/* stepper.c: tries one internal step, and moves on where its error is within the tolerance. It
 * tells where a limit was broken, or no step will do. */
static Mask msf_attempt(Workspace *work, Underway *step, double tolerance);

/* alone.c, for one plant. Lanes have their own msf_differentiate. */
static void msf_differentiate(Workspace *work, const Point *at);
#if LANES == 1
static void msf_redesign(Workspace *work, const double *parameters);
static void msf_call(const Workspace *work, Traced *function, const Point *at, const double *seed,
                     double *result);
static double msf_scaled_size(const double *change);
static Fault msf_broken_limit(const Evaluation *evaluation, int status);
/* The settings move evenly to `to`. After a fault, nothing has changed. */
static Fault msf_advance(Workspace *work, Progress *progress, const double *settings,
                         const double *to, double duration, double tolerance);

/* steady.c: moves the state to rest. Returns whether it converged. */
static int msf_settle(Workspace *work, Point *point);
/* 1/s, of the fastest growing disturbance there; 0 if all decay. */
static double msf_growth_rate(Workspace *work, const Point *point);
#endif

#endif

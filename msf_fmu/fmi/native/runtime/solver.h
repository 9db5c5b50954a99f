/* The numerical side of the runtime. It knows nothing of FMI, and allocates nothing. */
#ifndef MSF_SOLVER_H
#define MSF_SOLVER_H

#include <string.h>

#include "plant.h"
#include "plant_tables.h"

#define COPY(to, from) memcpy(to, from, sizeof(to))
#define SAME(array, other) (memcmp(array, other, sizeof(array)) == 0)

typedef struct {
    double state[STATES], settings[SETTINGS];
} Point;

typedef struct {
    Point at;
    double rates[STATES], watched[WATCHED];
    double weights[STATES]; /* one over the scale against which the stepper measures each state */
} Evaluation;

/* All that a step depends on. */
typedef struct {
    Point now, jacobian_at;
    double step_size;
} Progress;

typedef struct {
    double shift, entries[ENTRIES];
} Factors;

/* Caches. Each is a function of the parameters and the key stored with it, so a rollback need not
 * clear them. */
typedef struct {
    double constants[CONSTANTS];
    Point outputs_at[2]; /* the plant's, and the stages' */
    double outputs[2][OUTPUTS];
    Evaluation evaluations[2];
    int latest;
    Point jacobian_at;
    double jacobian[NONZEROS];
    Factors factors[KEPT_FACTORS]; /* of that Jacobian */
    int factors_made, factors_in_use;
} Workspace;

/* What went wrong, if it has a cause. A broken limit has a place too. */
typedef struct {
    const char *cause, *place, *unit;
    double value, elapsed;
} Fault;

/* evaluate.c */
static void msf_redesign(Workspace *work, const double *parameters);
static const Evaluation *msf_evaluate(Workspace *work, const Point *at);
static void msf_call(const Workspace *work, Traced *function, const Point *at, const double *seed,
                     double *result);
static double msf_scaled_size(const double *change);
static int msf_warnings(const Evaluation *evaluation);
static Fault msf_broken_limit(const Evaluation *evaluation, int status);

/* linear.c: solves (shift I - J) x = b in place. b has UNKNOWNS places, the first STATES set. */
static void msf_factorise(Workspace *work, const Point *at, double shift);
static void msf_solve(const Workspace *work, double *b);

/* stepper.c: the settings move evenly to `to`. After a fault, nothing has changed. */
static Fault msf_advance(Workspace *work, Progress *progress, const double *settings,
                         const double *to, double duration, double tolerance);

/* steady.c: moves the state to rest. Returns whether it converged. */
static int msf_settle(Workspace *work, Point *point);
/* 1/s, of the fastest growing disturbance there; 0 if all decay. */
static double msf_growth_rate(Workspace *work, const Point *point);

#endif

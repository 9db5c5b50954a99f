/* A "solver" for timer.h that gives a lower bound on the time: it evaluates the compiled equations
 * twice a step, as the stepper must, and does nothing else. */
#include "evaluate.c"
#include "linear.c"
#include "stepper.c"
#include "single_plant.c"
#include "design.h"
#include "timer.h"

static Evaluation evaluation;
static Workspace work;

/* Puts the plant at its design state, where it stays. */
static void start(char **arguments, const double *settings) {
    set_default_parameters(&work);
    COPY_ARRAY(evaluation.point.state, msf_design_state);
}

/* Takes the settings, and ignores their slopes. */
static void set(const double *settings, const double *slopes) {
    COPY_ARRAY(evaluation.point.settings, settings);
}

/* Evaluates the equations twice. */
static void step(double time, double duration) {
    const double *arguments[] = {evaluation.point.state, evaluation.point.settings, work.constants};
    double *results[] = {evaluation.rates, evaluation.checked_values, evaluation.weights};
    msf_rates(arguments, results);
    msf_rates(arguments, results);
}

/* Gives no outputs. */
static void get(double *outputs) {}

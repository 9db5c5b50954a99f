/* Two evaluations of the compiled equations a step, and nothing else. */
#include "evaluate.c"
#include "linear.c"
#include "stepper.c"
#include "single_plant.c"
#include "design.h"
#include "timer.h"

static Evaluation last;
static Workspace work;

static void start(char **arguments, const double *settings) {
    take_design(&work);
    memcpy(last.point.state, msf_design_state, sizeof last.point.state);
}

static void set(const double *settings, const double *slopes) { COPY_ARRAY(last.point.settings, settings); }

static void step(double time, double duration) {
    const double *arguments[] = {last.point.state, last.point.settings, work.constants};
    double *results[] = {last.rates, last.checked_values, last.weights};
    for (int i = 0; i < 2; i++) msf_rates(arguments, results);
}

static void get(double *outputs) {}

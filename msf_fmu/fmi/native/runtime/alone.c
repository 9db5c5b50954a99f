/* What one plant needs beside the stepper: its design, its faults, and a whole communication step. */
#include <math.h>

#include "solver.h"

void msf_redesign(Workspace *work, const double *parameters) {
    if (memcmp(work->constants, parameters, PARAMETERS * sizeof *parameters) == 0) return;
    memset(work, 0, sizeof *work);
    memcpy(work->constants, parameters, PARAMETERS * sizeof *parameters);
    msf_call(work, msf_derive, work->outputs_at, NULL, work->constants + PARAMETERS);
}

void msf_call(const Workspace *work, Traced *function, const Point *at, const double *seed,
              double *result) {
    const double *arguments[] = {at->state, at->settings, work->constants, seed};
    function(arguments, &result);
}

void msf_differentiate(Workspace *work, const Point *at) {
    msf_call(work, msf_jacobian, at, NULL, work->jacobian);
}

/* The largest share of a state's scale; infinite if any is not a number. */
double msf_scaled_size(const double *change) {
    double largest = 0.0;
    for (int i = 0; i < STATES; i++) {
        if (fabs(change[i]) <= largest * msf_scales[i]) continue;
        if (isnan(change[i])) return INFINITY;
        largest = fabs(change[i]) / msf_scales[i];
    }
    return largest;
}

static Fault furthest_out(const Check *check, const double *values) {
    int worst = 0;
    for (int i = 1; i < check->count; i++)
        if (fmax(values[i] - check->high, check->low - values[i]) >
            fmax(values[worst] - check->high, check->low - values[worst]))
            worst = i;
    const double shown = values[check->length - check->count + worst];
    return (Fault){check->text, msf_places[check->first_place + worst], check->display_unit,
                   shown * check->display_factor + check->display_offset};
}

Fault msf_broken_limit(const Evaluation *evaluation, int status) {
    const double *values = evaluation->watched;
    for (const Check *check = msf_checks; check < msf_checks + CHECKS; values += check++->length)
        if (check->status == status && breaches(check, values)) return furthest_out(check, values);
    return (Fault){NULL};
}

/* A ramp that goes on where the last ended, but for rounding, can reuse its evaluation. */
static void take_settings(Point *now, const double *settings, int ramps) {
    EACH_SETTING {
        const double jump = fabs(settings[i] - now->settings[i]);
        if (!ramps || jump > 1e-15 * fabs(settings[i])) now->settings[i] = settings[i];
    }
}

Fault msf_advance(Workspace *work, Progress *progress, const double *settings,
                  const double *to, double duration, double tolerance) {
    Underway step = {*progress, .remaining = duration};
    Point *const now = &step.progress.now;
    COPY(step.to, to);
    step.ramps = !SAME(step.to, settings);
    take_settings(now, settings, step.ramps);
    const Evaluation *start = msf_evaluate(work, now);
    COPY(step.rates, start->rates);
    COPY(step.weights, start->weights);
    if (!step.ramps && msf_scaled_size(step.rates) < RESTING_RATE) step.remaining = 0.0;

    while (step.remaining > 0.0) {
        if (!msf_attempt(work, &step, tolerance)) continue;
        Fault fault = msf_broken_limit(msf_evaluate(work, now), STEP_FAILED);
        if (!fault.cause) fault.cause = "the solver cannot meet its tolerance";
        fault.elapsed = duration - step.remaining;
        return fault;
    }
    *progress = step.progress;
    return (Fault){NULL};
}

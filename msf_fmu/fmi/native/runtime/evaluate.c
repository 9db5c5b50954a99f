/* Calls the generated equations, and judges what they give. */
#include <math.h>

#include "solver.h"

void msf_redesign(Workspace *work, const double *parameters) {
    if (memcmp(work->constants, parameters, PARAMETERS * sizeof *parameters) == 0) return;
    memset(work, 0, sizeof *work);
    memcpy(work->constants, parameters, PARAMETERS * sizeof *parameters);
    msf_call(work, msf_derive, work->outputs_at, NULL, work->constants + PARAMETERS);
}

/* The result stays valid through one more call. */
const Evaluation *msf_evaluate(Workspace *work, const Point *at) {
    Evaluation *result = &work->evaluations[work->latest];
    if (SAME(result->at.state, at->state) && SAME(result->at.settings, at->settings)) return result;
    work->latest = !work->latest;
    result = &work->evaluations[work->latest];
    result->at = *at;
    const double *arguments[] = {at->state, at->settings, work->constants};
    double *results[] = {result->rates, result->watched, result->weights};
    msf_rates(arguments, results);
    return result;
}

void msf_call(const Workspace *work, Traced *function, const Point *at, const double *seed,
              double *result) {
    const double *arguments[] = {at->state, at->settings, work->constants, seed};
    function(arguments, &result);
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

static int holds(const Check *check, const double *values) {
    int inside = 1;
    for (int i = 0; i < check->count; i++)
        inside &= (check->low <= values[i]) & (values[i] <= check->high);
    return inside;
}

int msf_warnings(const Evaluation *evaluation) {
    const double *values = evaluation->watched;
    int bits = 0;
    for (const Check *check = msf_checks; check < msf_checks + CHECKS; values += check++->length)
        if (check->status > 0 && !holds(check, values)) bits |= check->status;
    return bits;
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
        if (check->status == status && !holds(check, values)) return furthest_out(check, values);
    return (Fault){NULL};
}

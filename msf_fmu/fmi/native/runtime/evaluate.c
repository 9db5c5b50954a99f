/* Calls the generated equations, and judges what they give. */
#include "solver.h"

/* The result stays valid through one more call. */
const Evaluation *msf_evaluate(Workspace *work, const Point *at) {
    Evaluation *result = &work->evaluations[work->latest];
    if (SAME(result->at.state, at->state) && SAME(result->at.settings, at->settings)) return result;
    work->latest = !work->latest;
    result = &work->evaluations[work->latest];
    result->at = *at;
    const Real *arguments[] = {at->state, at->settings, work->constants};
    Real *results[] = {result->rates, result->watched, result->weights};
    msf_rates(arguments, results);
    return result;
}

static Mask breaches(const Check *check, const Real *values) {
    Mask outside = 0;
    for (int i = 0; i < check->count; i++)
        outside |= !((check->low <= values[i]) & (values[i] <= check->high));
    return outside;
}

Mask msf_warnings(const Evaluation *evaluation) {
    const Real *values = evaluation->watched;
    Mask bits = 0;
    for (const Check *check = msf_checks; check < msf_checks + CHECKS; values += check++->length)
        if (check->status > 0) bits = breaches(check, values) ? bits | check->status : bits;
    return bits;
}

Mask msf_breaks_a_limit(const Evaluation *evaluation) {
    const Real *values = evaluation->watched;
    Mask broken = 0;
    for (const Check *check = msf_checks; check < msf_checks + CHECKS; values += check++->length)
        if (check->status == STEP_FAILED) broken |= breaches(check, values);
    return broken;
}

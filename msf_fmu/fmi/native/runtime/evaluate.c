/* Evaluates the plant's generated equations, and compares the results with the model's limits.
 *
 * A Point is a state with the settings (inputs and tunable parameters). The equations give the
 * state's rates of change there, and an array of "checked values". Each entry of the table
 * msf_checks owns the next `length` of those, and gives the range for the first `count`. Leaving it
 * is a warning if the check's `status` is a positive bit, and a failure if it is negative.
 *
 * A Real is a double, or a SIMD vector with one plant in each lane. A Mask holds a truth value or
 * an integer for each lane. */
#include "solver.h"

/* Returns the equations' results at a point, and reuses the last ones if the point is the same.
 * The workspace alternates between two buffers, so a result stays valid through one more call. */
const Evaluation *msf_evaluate(Workspace *work, const Point *point) {
    const Evaluation *last = &work->evaluations[work->latest];
    if (ARRAYS_EQUAL(last->point.state, point->state) &&
        ARRAYS_EQUAL(last->point.settings, point->settings)) {
        return last;
    }
    work->latest = !work->latest;
    Evaluation *evaluation = &work->evaluations[work->latest];
    evaluation->point = *point;
    const Real *arguments[] = {point->state, point->settings, work->constants};
    Real *results[] = {evaluation->rates, evaluation->checked_values, evaluation->weights};
    msf_rates(arguments, results);
    return evaluation;
}

/* Returns whether any of a check's values is outside its range, or is NaN. */
static Mask is_violated(const LimitCheck *check, const Real *values) {
    Mask is_outside = 0;
    for (int i = 0; i < check->count; i++) {
        is_outside |= !((check->low <= values[i]) & (values[i] <= check->high));
    }
    return is_outside;
}

/* Returns the bits of all warnings whose checks are violated. */
Mask msf_warning_bits(const Evaluation *evaluation) {
    const Real *values = evaluation->checked_values;
    Mask bits = 0;
    for (const LimitCheck *check = msf_checks; check < msf_checks + N_CHECKS; check++) {
        if (check->status > 0) {
            bits = is_violated(check, values) ? bits | check->status : bits;
        }
        values += check->length;
    }
    return bits;
}

/* Returns whether any check that fails a step is violated. */
Mask msf_breaks_a_limit(const Evaluation *evaluation) {
    const Real *values = evaluation->checked_values;
    Mask is_broken = 0;
    for (const LimitCheck *check = msf_checks; check < msf_checks + N_CHECKS; check++) {
        if (check->status == STEP_FAILED) {
            is_broken |= is_violated(check, values);
        }
        values += check->length;
    }
    return is_broken;
}

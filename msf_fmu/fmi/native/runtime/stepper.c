/* The Rosenbrock pair of Shampine and Reichelt (1997), step for step as in solver/stepper.py. */
#include <math.h>

#include "solver.h"

#define GAMMA 0.29289321881345248 /* 1 / (2 + sqrt 2) */
#define E32 7.4142135623730951    /* 6 + sqrt 2 */

static void take_where(Mask where, Real *values, const Real *others, int count) {
    if (ANY(where))
        for (int i = 0; i < count; i++) values[i] = where ? others[i] : values[i];
}

static void move_settings(Point *point, const Underway *step, Real time) {
    const Real left = 1.0 - time / step->remaining, *now = step->progress.now.settings;
    EACH_SETTING point->settings[i] = step->to[i] + left * (now[i] - step->to[i]);
}

static void renew_trend(Workspace *work, Underway *step, Mask where) {
    const Real time = TREND_SHARE * step->remaining, per_time = 1.0 / time;
    Point later = step->progress.now;
    move_settings(&later, step, time);
    const Real *rates = msf_evaluate(work, &later)->rates;
    EACH_STATE step->trend[i] = where ? (rates[i] - step->rates[i]) * per_time : step->trend[i];
}

static Mask jacobian_has_drifted(const Underway *step, Real limit) {
    const Point *now = &step->progress.now, *then = &step->progress.jacobian_at;
    Mask drifted = 0;
    EACH_STATE {
        drifted |= REAL_ABS(now->state[i] - then->state[i]) * step->weights[i] > limit;
    }
    EACH_SETTING {
        drifted |= REAL_ABS(now->settings[i] - then->settings[i]) > limit * msf_settings[i].nominal;
    }
    return drifted;
}

/* To SIZE_BITS, by Veltkamp's split. */
static Real rounded(Real size) {
    const volatile Real large = size * (double)((1LL << (53 - SIZE_BITS)) + 1), rest = large - size;
    return large - rest;
}

/* Leaves the step's end in `end`, and returns its error as a share of the states' scales. */
static Real try_step(Workspace *work, const Underway *step, Real size, Point *end) {
    const Real shift = 1.0 / (GAMMA * rounded(size)), *state = step->progress.now.state;
    const Real *rates = step->rates, *trend = step->trend;
    Real k1[UNKNOWNS], k2[UNKNOWNS], k3[UNKNOWNS];
    msf_factorise(work, &step->progress.jacobian_at, shift);

    EACH_STATE k1[i] = shift * rates[i] + trend[i];
    msf_solve(work, k1);
    EACH_STATE end->state[i] = state[i] + 0.5 * size * k1[i];
    move_settings(end, step, 0.5 * size);
    const Real *midway = msf_evaluate(work, end)->rates;

    EACH_STATE k2[i] = shift * (midway[i] - k1[i]);
    msf_solve(work, k2);
    EACH_STATE k2[i] += k1[i];
    EACH_STATE end->state[i] = state[i] + size * k2[i];
    move_settings(end, step, size);
    const Evaluation *last = msf_evaluate(work, end);

    EACH_STATE {
        const Real rest = last->rates[i] - E32 * (k2[i] - midway[i]) - 2.0 * (k1[i] - rates[i]);
        k3[i] = shift * rest + trend[i];
    }
    msf_solve(work, k3);
    Real largest = 0.0, sum = 0.0; /* which keeps a NaN */
    EACH_STATE {
        const Real error = REAL_ABS(k3[i] + k1[i] - 2.0 * k2[i]) * last->weights[i];
        largest = error > largest ? error : largest;
        sum += error;
    }
    return size / 6.0 * (largest + 0.0 * sum);
}

static double next_size(double size, double error, double before) {
    const double growth = fmin(fmax(0.9 / cbrt(error + 1e-12), 0.2), 5.0);
    /* A step that the host cut short says nothing against a longer one. */
    return growth == 5.0 ? fmax(size * growth, before) : size * growth;
}

Mask msf_attempt(Workspace *work, Underway *step, double tolerance) {
    Progress *const progress = &step->progress;
    const Real one = 1.0, allowance = step->ramps ? RAMP_ALLOWANCE * one : one;
    const Mask drifted = jacobian_has_drifted(step, allowance * JACOBIAN_DRIFT);
    take_where(drifted, progress->jacobian_at.state, progress->now.state, STATES);
    take_where(drifted, progress->jacobian_at.settings, progress->now.settings, SETTINGS);
    const Mask needs_trend = step->ramps & (drifted | (step->attempts == 0.0));
    if (ANY(needs_trend)) renew_trend(work, step, needs_trend);

    /* Equal pieces let one factorisation serve the rest of the communication step. */
    Real pieces = step->remaining / progress->step_size, next = progress->step_size;
    EACH_LANE OF_LANE(pieces) = fmax(ceil(OF_LANE(pieces) - 1e-6), 1.0);
    const Real size = step->remaining / pieces;
    Point end;
    const Real error = try_step(work, step, size, &end) / (allowance * tolerance);
    const Mask accepted = error <= 1.0, on_ramp = accepted & step->ramps;

    EACH_LANE OF_LANE(next) = next_size(OF_LANE(size), OF_LANE(error), OF_LANE(next));
    step->after_corner = (accepted & (step->after_corner == 0.0)) ? next : step->after_corner;
    const Real at_corner = next < step->after_corner ? next : step->after_corner;
    next = (on_ramp & (pieces <= FEW_PIECES) & (next < 2.0 * size)) ? size : next;
    progress->step_size = (on_ramp & (pieces == 1.0)) ? at_corner : next;

    const Evaluation *reached = msf_evaluate(work, &end);
    take_where(accepted, progress->now.state, end.state, STATES);
    take_where(accepted, progress->now.settings, end.settings, SETTINGS);
    take_where(accepted, step->rates, reached->rates, STATES);
    take_where(accepted, step->weights, reached->weights, STATES);
    step->remaining = accepted ? step->remaining - size : step->remaining;
    step->attempts += 1.0;
    const Mask is_endless = (step->attempts >= MAX_ATTEMPTS) & (step->remaining > 0.0);
    return is_endless | (accepted ? msf_breaks_a_limit(reached) : size < SMALLEST_STEP);
}

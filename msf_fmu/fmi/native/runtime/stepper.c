/* The Rosenbrock pair of Shampine and Reichelt (1997), step for step as in solver/stepper.py. */
#include <math.h>

#include "solver.h"

#define GAMMA 0.29289321881345248 /* 1 / (2 + sqrt 2) */
#define E32 7.4142135623730951    /* 6 + sqrt 2 */
#define EACH_STATE for (int i = 0; i < STATES; i++)
#define EACH_SETTING for (int i = 0; i < SETTINGS; i++)

/* Where a step starts from. */
typedef struct {
    double rates[STATES], weights[STATES];
    double trend[STATES]; /* the change in the rates that the moving settings cause, per s */
    double remaining;     /* s until the settings reach `to` */
    const double *to;
} Departure;

static void depart(Departure *from, const Evaluation *there) {
    COPY(from->rates, there->rates);
    COPY(from->weights, there->weights);
}

static void move_settings(Point *point, const Point *now, const Departure *from, double time) {
    const double left = 1.0 - time / from->remaining;
    EACH_SETTING point->settings[i] = from->to[i] + left * (now->settings[i] - from->to[i]);
}

static void find_trend(Workspace *work, const Point *now, Departure *from) {
    const double time = TREND_SHARE * from->remaining, per_time = 1.0 / time;
    Point later = *now;
    move_settings(&later, now, from, time);
    const double *rates = msf_evaluate(work, &later)->rates;
    EACH_STATE from->trend[i] = (rates[i] - from->rates[i]) * per_time;
}

static int jacobian_has_drifted(const Progress *progress, const double *weights, double limit) {
    const Point *now = &progress->now, *then = &progress->jacobian_at;
    int drifted = 0;
    EACH_STATE drifted |= fabs(now->state[i] - then->state[i]) * weights[i] > limit;
    EACH_SETTING {
        drifted |= fabs(now->settings[i] - then->settings[i]) > limit * msf_settings[i].nominal;
    }
    return drifted;
}

static double rounded_size(double size) {
    int exponent;
    const double fraction = frexp(size, &exponent);
    return ldexp(floor(ldexp(fraction, SIZE_BITS) + 0.5), exponent - SIZE_BITS);
}

/* Infinite if any is not a number. */
static double weighted_size(const double *change, const double *weights) {
    double largest = 0.0;
    EACH_STATE {
        const double size = fabs(change[i]) * weights[i];
        if (size <= largest) continue;
        if (isnan(size)) return INFINITY;
        largest = size;
    }
    return largest;
}

/* Leaves the step's end in `end`, and returns its error as a share of the states' scales. */
static double try_step(Workspace *work, const Progress *progress, const Departure *from,
                       double size, Point *end) {
    const double shift = 1.0 / (GAMMA * rounded_size(size));
    const double *state = progress->now.state, *rates = from->rates;
    double k1[UNKNOWNS], k2[UNKNOWNS], k3[UNKNOWNS];
    msf_factorise(work, &progress->jacobian_at, shift);

    EACH_STATE k1[i] = shift * rates[i] + from->trend[i];
    msf_solve(work, k1);
    EACH_STATE end->state[i] = state[i] + 0.5 * size * k1[i];
    move_settings(end, &progress->now, from, 0.5 * size);
    const double *midway = msf_evaluate(work, end)->rates;

    EACH_STATE k2[i] = shift * (midway[i] - k1[i]);
    msf_solve(work, k2);
    EACH_STATE k2[i] += k1[i];
    EACH_STATE end->state[i] = state[i] + size * k2[i];
    move_settings(end, &progress->now, from, size);
    const Evaluation *reached = msf_evaluate(work, end);
    const double *last = reached->rates;

    EACH_STATE k3[i] = shift * (last[i] - E32 * (k2[i] - midway[i]) - 2.0 * (k1[i] - rates[i])) +
                       from->trend[i];
    msf_solve(work, k3);
    EACH_STATE k3[i] += k1[i] - 2.0 * k2[i];
    return size / 6.0 * weighted_size(k3, reached->weights);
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
    Progress next = *progress;
    const int ramps = memcmp(settings, to, sizeof next.now.settings) != 0;
    const double allowance = ramps ? RAMP_ALLOWANCE : 1.0;
    take_settings(&next.now, settings, ramps);
    Point end = next.now;
    Departure from = {.remaining = duration, .to = to};
    depart(&from, msf_evaluate(work, &next.now));
    if (!ramps && msf_scaled_size(from.rates) < RESTING_RATE) {
        progress->now = next.now;
        return (Fault){NULL};
    }

    double after_corner = 0.0;
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const int drifted = jacobian_has_drifted(&next, from.weights, allowance * JACOBIAN_DRIFT);
        if (drifted) next.jacobian_at = next.now;
        if (ramps && (drifted || attempt == 0)) find_trend(work, &next.now, &from);
        /* Equal pieces let one factorisation serve the rest of the communication step. */
        const double pieces = fmax(ceil(from.remaining / next.step_size - 1e-6), 1.0);
        const double size = from.remaining / pieces;
        const double error = try_step(work, &next, &from, size, &end) / (allowance * tolerance);
        const double growth = fmin(fmax(0.9 / cbrt(error + 1e-12), 0.2), 5.0);
        if (error > 1.0) {
            if (size < SMALLEST_STEP) break;
            next.step_size = size * growth;
            continue;
        }
        const Evaluation *reached = msf_evaluate(work, &end);
        Fault fault = msf_broken_limit(reached, STEP_FAILED);
        fault.elapsed = duration - from.remaining + size;
        if (fault.cause) return fault;
        next.now = end;
        /* A step that the host cut short says nothing against a longer one. */
        next.step_size = growth == 5.0 ? fmax(size * growth, next.step_size) : size * growth;
        if (after_corner == 0.0) after_corner = next.step_size;
        if (pieces == 1.0) {
            if (ramps) next.step_size = fmin(next.step_size, after_corner);
            *progress = next;
            return (Fault){NULL};
        }
        if (ramps && pieces <= FEW_PIECES && growth < 2.0) next.step_size = size;
        depart(&from, reached);
        from.remaining -= size;
    }
    return (Fault){"the solver cannot meet its tolerance", .elapsed = duration - from.remaining};
}

/* Takes copies of a plant along courses of their own, one in each lane of a vector, with the
 * equations and the stepper of its native FMU. A lane that ends a course takes up the next. */
#include <stdint.h>
#include <stdlib.h>

#include "evaluate.c"
#include "linear.c"
#include "stepper.c"

/* The plant's parameters, and the arrays of solver/logbook.py. */
typedef struct {
    const double *parameters, *durations, *begin, *end;
    const int64_t *rows, *glanced, *lasts;
    int64_t *legs;
    double *readings, *glances, *states, *settings, *remaining;
    char *has_failed;
} Logbook;

typedef struct {
    Workspace work;
    Underway step;
    double constants[CONSTANTS], nonzeros[NONZEROS];
    int course[LANES]; /* -1 for none */
} Lanes;

/* Only where the point has moved, and with the FMU's own code, as lanes seldom move together. */
void msf_differentiate(Workspace *work, const Point *at) {
    Lanes *const lanes = (Lanes *)work;
    Mask has_moved = 0;
    EACH_STATE has_moved |= at->state[i] != work->jacobian_at.state[i];
    EACH_SETTING has_moved |= at->settings[i] != work->jacobian_at.settings[i];
    EACH_LANE {
        if (!has_moved[lane]) continue;
        double state[STATES], settings[SETTINGS], *result = lanes->nonzeros;
        EACH_STATE state[i] = at->state[i][lane];
        EACH_SETTING settings[i] = at->settings[i][lane];
        msf_jacobian((const double *[]){state, settings, lanes->constants}, &result);
        for (int i = 0; i < NONZEROS; i++) work->jacobian[i][lane] = result[i];
    }
}

static void design(Lanes *lanes, const double *parameters) {
    double *const constants = lanes->constants, *derived = constants + PARAMETERS;
    memcpy(constants, parameters, PARAMETERS * sizeof *parameters);
    msf_derive((const double *[]){NULL, NULL, constants}, &derived);
    for (int i = 0; i < CONSTANTS; i++) lanes->work.constants[i] = constants[i];
}

static void take_up(Progress *progress, int lane, const double *state, const double *settings) {
    Point *const now = &progress->now, *const then = &progress->jacobian_at;
    EACH_STATE now->state[i][lane] = then->state[i][lane] = state[i];
    EACH_SETTING now->settings[i][lane] = then->settings[i][lane] = settings[i];
    progress->step_size[lane] = FIRST_STEP;
}

/* Returns whether the settings jump. */
static int set_out(Underway *step, int lane, const Logbook *log, int64_t leg) {
    const double *begin = log->begin + leg * SETTINGS, *end = log->end + leg * SETTINGS;
    int jumps = 0, ramps = 0;
    EACH_SETTING {
        jumps |= step->progress.now.settings[i][lane] != begin[i];
        ramps |= end[i] != begin[i];
        step->progress.now.settings[i][lane] = begin[i];
        step->to[i][lane] = end[i];
    }
    if (!ramps) EACH_STATE step->trend[i][lane] = 0.0;
    step->ramps[lane] = -ramps;
    step->remaining[lane] = log->durations[leg];
    step->after_corner[lane] = step->attempts[lane] = 0.0;
    return jumps;
}

static void leave(Underway *step, int lane, const Logbook *log, int course) {
    EACH_STATE log->states[course * STATES + i] = step->progress.now.state[i][lane];
    EACH_SETTING log->settings[course * SETTINGS + i] = step->progress.now.settings[i][lane];
    log->remaining[course] = step->remaining[lane];
    step->remaining[lane] = 0.0; /* so that no further step of it is accepted */
    step->ramps[lane] = 0;
}

static double output(Lanes *lanes, int *is_known, int place, int lane) {
    Workspace *const work = &lanes->work;
    const int of_stages = msf_is_of_stage[place];
    if (!is_known[of_stages]) {
        const Point *now = &lanes->step.progress.now;
        Real *result = work->outputs[of_stages];
        InLanes *function = of_stages ? msf_stage_outputs : msf_plant_outputs;
        function((const Real *[]){now->state, now->settings, work->constants}, &result);
        is_known[of_stages] = 1;
    }
    return work->outputs[of_stages][place][lane];
}

/* After an attempt, whose end is the last point that was evaluated. */
static void read_arrivals(Lanes *lanes, Mask has_arrived, const Logbook *log, int glanced) {
    const Mask status = msf_warnings(&lanes->work.evaluations[lanes->work.latest]);
    int is_known[2] = {0, 0};
    EACH_LANE {
        if (!has_arrived[lane]) continue;
        const int64_t leg = log->legs[lanes->course[lane]]++;
        double *const glance = log->glances + leg * (glanced + 1);
        for (int i = 0; i < glanced; i++) glance[i] = output(lanes, is_known, log->glanced[i], lane);
        glance[glanced] = status[lane];
        if (log->rows[leg] < 0) continue;
        double *const row = log->readings + log->rows[leg] * (OUTPUTS + 1);
        for (int i = 0; i < OUTPUTS; i++) row[i] = output(lanes, is_known, i, lane);
        row[OUTPUTS] = status[lane];
    }
}

/* Returns 0 if there is no memory. */
#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
int travel(const Logbook *log, int courses, int glanced, double tolerance) {
    char *const memory = calloc(1, sizeof(Lanes) + sizeof(Real));
    if (!memory) return 0;
    Lanes *const lanes = (Lanes *)(memory + sizeof(Real) - (uintptr_t)memory % sizeof(Real));
    Underway *const step = &lanes->step;
    design(lanes, log->parameters);
    EACH_LANE lanes->course[lane] = -1;

    for (int taken = 0, ended = 0; ended < courses;) {
        int needs_rates = 0;
        Mask is_busy = 0;
        EACH_LANE {
            int *const course = &lanes->course[lane];
            if (*course < 0 && taken < courses) {
                const double *settings = log->begin + log->legs[*course = taken++] * SETTINGS;
                take_up(&step->progress, lane, log->states + *course * STATES, settings);
                needs_rates = 1;
            }
            if (*course < 0) continue;
            is_busy[lane] = -1;
            if (step->remaining[lane] == 0.0) needs_rates |= set_out(step, lane, log, log->legs[*course]);
        }
        if (needs_rates) {
            const Evaluation *start = msf_evaluate(&lanes->work, &step->progress.now);
            COPY(step->rates, start->rates);
            COPY(step->weights, start->weights);
        }

        const Mask has_failed = is_busy & msf_attempt(&lanes->work, step, tolerance);
        const Mask has_arrived = is_busy & ~has_failed & (step->remaining == 0.0);
        if (ANY(has_arrived)) read_arrivals(lanes, has_arrived, log, glanced);
        EACH_LANE {
            const int course = lanes->course[lane];
            if (course < 0 || !(has_failed[lane] || log->legs[course] == log->lasts[course])) continue;
            log->has_failed[course] = has_failed[lane] != 0;
            leave(step, lane, log, course);
            lanes->course[lane] = -1;
            ended++;
        }
    }
    free(memory);
    return 1;
}

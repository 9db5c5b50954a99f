/* CVode 6 on the FMU's compiled equations and Jacobian. Arguments: LINEAR RESTART TOLERANCE.
 *
 * LINEAR is `dense`, CVode's own LU, or `sparse`, which lends it the FMU's.
 * RESTART is `always`, at every step, or `changes`, only where an input jumps.
 */
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "evaluate.c"
#include "linear.c"
#include "stepper.c"
#include "single_plant.c"
#include "steady.c"
#include "design.h"
#include "timer.h"

static void *cvode;
static N_Vector state;
static Workspace work;
static Point point, jacobian_point;
static int restarts_always, has_changed;
static double begin[N_SETTINGS], slope[N_SETTINGS], begin_time;

static void follow_slopes(double time) {
    for (int i = 0; i < N_SETTINGS; i++) point.settings[i] = begin[i] + slope[i] * (time - begin_time);
}

static int rates(double time, N_Vector at, N_Vector result, void *data) {
    follow_slopes(time);
    COPY_ARRAY(point.state, NV_DATA_S(at));
    memcpy(NV_DATA_S(result), msf_evaluate(&work, &point)->rates, sizeof point.state);
    return 0;
}

/* The running totals are each defined by the one before, so they drop out in order. */
static int dense_jacobian(double time, N_Vector at, N_Vector unused, SUNMatrix matrix, void *data,
                          N_Vector a, N_Vector b, N_Vector c) {
    static double nonzeros[N_NONZEROS], rows[N_UNKNOWNS][N_STATES];
    static const int places[N_NONZEROS][3] = {PLACES}; /* row, column and nonzero; totals first */
    COPY_ARRAY(point.state, NV_DATA_S(at));
    msf_call(&work, msf_jacobian, &point, NULL, nonzeros);
    memset(rows, 0, sizeof rows);
    for (int i = 0; i < N_NONZEROS; i++) {
        const int row = places[i][0], column = places[i][1];
        const double entry = nonzeros[places[i][2]];
        if (column < N_STATES)
            rows[row][column] += entry;
        else if (column != row)
            for (int j = 0; j < N_STATES; j++) rows[row][j] += entry * rows[column][j];
    }
    for (int i = 0; i < N_STATES; i++)
        for (int j = 0; j < N_STATES; j++) SM_ELEMENT_D(matrix, i, j) = rows[i][j];
    return 0;
}

static SUNLinearSolver_Type embedded(SUNLinearSolver solver) {
    return SUNLINEARSOLVER_MATRIX_EMBEDDED;
}

static int sparse_solve(SUNLinearSolver solver, SUNMatrix none, N_Vector x, N_Vector b, double tol) {
    double gamma, values[N_UNKNOWNS];
    CVodeGetCurrentGamma(cvode, &gamma);
    msf_factorise(&work, &jacobian_point, 1.0 / gamma);
    for (int i = 0; i < N_STATES; i++) values[i] = NV_Ith_S(b, i) / gamma;
    msf_solve(&work, values);
    memcpy(NV_DATA_S(x), values, sizeof point.state);
    return 0;
}

static void create(int is_dense, double tolerance) {
    SUNContext context;
    SUNContext_Create(NULL, &context);
    state = N_VNew_Serial(N_STATES, context);
    N_Vector tolerances = N_VClone(state);
    for (int i = 0; i < N_STATES; i++) NV_Ith_S(tolerances, i) = tolerance * msf_scales[i];
    cvode = CVodeCreate(CV_BDF, context);
    CVodeInit(cvode, rates, 0.0, state);
    CVodeSVtolerances(cvode, 0.0, tolerances);
    CVodeSetMaxNumSteps(cvode, 100000);
    if (is_dense) {
        SUNMatrix matrix = SUNDenseMatrix(N_STATES, N_STATES, context);
        CVodeSetLinearSolver(cvode, SUNLinSol_Dense(state, matrix, context), matrix);
        CVodeSetJacFn(cvode, dense_jacobian);
    } else {
        SUNLinearSolver solver = SUNLinSolNewEmpty(context);
        solver->ops->gettype = embedded;
        solver->ops->solve = sparse_solve;
        CVodeSetLinearSolver(cvode, solver, NULL);
    }
}

static void start(char **arguments, const double *settings) {
    if (!cvode) create(strcmp(arguments[0], "dense") == 0, atof(arguments[2]));
    restarts_always = strcmp(arguments[1], "always") == 0;
    take_design(&work);
    memcpy(point.state, msf_design_state, sizeof point.state);
    COPY_ARRAY(point.settings, settings);
    require(msf_solve_steady_state(&work, &point), "the steady start");
    memcpy(NV_DATA_S(state), point.state, sizeof point.state);
    has_changed = 1;
}

static void set(const double *settings, const double *slopes) {
    for (int i = 0; i < N_SETTINGS; i++)
        has_changed |= fabs(point.settings[i] - settings[i]) > 1e-12 * settings[i];
    COPY_ARRAY(point.settings, settings);
    COPY_ARRAY(begin, settings);
    COPY_ARRAY(slope, slopes);
}

static void step(double time, double duration) {
    begin_time = time;
    if (has_changed || fabs(point.state[0] - jacobian_point.state[0]) > 3.0) jacobian_point = point;
    if (has_changed || restarts_always) CVodeReInit(cvode, time, state);
    has_changed = 0;
    CVodeSetStopTime(cvode, time + duration); /* the next inputs are not known yet */
    require(CVode(cvode, time + duration, state, &time, CV_NORMAL) >= 0, "CVode");
    follow_slopes(time);
}

static void get(double *outputs) {
    COPY_ARRAY(point.state, NV_DATA_S(state));
    double of_stages[N_OUTPUTS];
    msf_call(&work, msf_plant_outputs, &point, NULL, outputs);
    msf_call(&work, msf_stage_outputs, &point, NULL, of_stages);
    for (int i = 0; i < N_OUTPUTS; i++) outputs[i] += of_stages[i];
}

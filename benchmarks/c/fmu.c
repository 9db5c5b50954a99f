/* A solver for timer.h that is an FMI 2.0 FMU of either build, so that fmi2DoStep is timed.
 * Its arguments are LIBRARY GUID RESOURCES_URI TOLERANCE. The compiler is given ALL_REFERENCES: the
 * value references of the settings, and then of the outputs. */
#include <dlfcn.h>
#include <string.h>

#include "fmi2FunctionTypes.h"
#include "timer.h"

/* Looks up a function of the FMU. */
#define FMI(name) ((name##TYPE *)dlsym(library, #name))

static const fmi2ValueReference references[N_SETTINGS + N_OUTPUTS] = {ALL_REFERENCES};
static void *library;
static fmi2Component plant;
static fmi2DoStepTYPE *do_step; /* looked up once, outside the timed code */

/* A logger that drops each message. */
static void ignore_message(void *host, fmi2String name, fmi2Status status, fmi2String category,
                           fmi2String message, ...) {}

/* Instantiates the FMU, or resets it for a further repeat, and initialises it. */
static void start(char **arguments, const double *settings) {
    static const fmi2CallbackFunctions callbacks = {ignore_message, calloc, free, NULL, NULL};
    if (plant) {
        FMI(fmi2Reset)(plant);
    } else {
        library = dlopen(arguments[0], RTLD_NOW);
        require(library != NULL, "dlopen");
        plant = FMI(fmi2Instantiate)("plant", fmi2CoSimulation, arguments[1], arguments[2],
                                     &callbacks, fmi2False, fmi2False);
    }
    do_step = FMI(fmi2DoStep);
    FMI(fmi2SetupExperiment)(plant, fmi2True, atof(arguments[3]), 0.0, fmi2False, 0.0);
    FMI(fmi2SetReal)(plant, references, N_SETTINGS, settings);
    FMI(fmi2EnterInitializationMode)(plant);
    FMI(fmi2ExitInitializationMode)(plant);
}

/* Sets the settings, and the slopes that are or were not zero. The PythonFMU build takes none. */
static void set(const double *settings, const double *slopes) {
    static double last_slopes[N_SETTINGS];
    const fmi2Integer order = 1;
    FMI(fmi2SetReal)(plant, references, N_SETTINGS, settings);
    for (int i = 0; i < N_SETTINGS; i++) {
        if (slopes[i] != 0.0 || last_slopes[i] != 0.0) {
            FMI(fmi2SetRealInputDerivatives)(plant, references + i, 1, &order, slopes + i);
        }
    }
    memcpy(last_slopes, slopes, sizeof last_slopes);
}

/* Takes one communication step. */
static void step(double time, double duration) {
    require(do_step(plant, time, duration, fmi2True) == fmi2OK, "fmi2DoStep");
}

/* Gets all real outputs. */
static void get(double *outputs) {
    FMI(fmi2GetReal)(plant, references + N_SETTINGS, N_OUTPUTS, outputs);
}

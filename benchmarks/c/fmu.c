/* Times fmi2DoStep of either build. Arguments: LIBRARY GUID RESOURCES_URI TOLERANCE. */
#include <dlfcn.h>
#include <string.h>

#include "fmi2FunctionTypes.h"
#include "timer.h"

#define FMI(name) ((name##TYPE *)dlsym(library, #name))

static void *library, *plant;
static fmi2DoStepTYPE *do_step;
static fmi2ValueReference references[N_SETTINGS + N_OUTPUTS];

static void ignore(void *host, fmi2String name, fmi2Status status, fmi2String category,
                   fmi2String message, ...) {}

static void start(char **arguments, const double *settings) {
    static const fmi2CallbackFunctions callbacks = {ignore, calloc, free, NULL, NULL};
    if (plant) {
        FMI(fmi2Reset)(plant);
    } else {
        require((library = dlopen(arguments[0], RTLD_NOW)) != NULL, "dlopen");
        plant = FMI(fmi2Instantiate)("plant", fmi2CoSimulation, arguments[1], arguments[2],
                                     &callbacks, fmi2False, fmi2False);
    }
    do_step = FMI(fmi2DoStep);
    const fmi2ValueReference all[] = {ALL_REFERENCES};
    memcpy(references, all, sizeof all);
    FMI(fmi2SetupExperiment)(plant, fmi2True, atof(arguments[3]), 0.0, fmi2False, 0.0);
    FMI(fmi2SetReal)(plant, references, N_SETTINGS, settings);
    FMI(fmi2EnterInitializationMode)(plant);
    FMI(fmi2ExitInitializationMode)(plant);
}

static void set(const double *settings, const double *slopes) {
    static double sent[N_SETTINGS];
    FMI(fmi2SetReal)(plant, references, N_SETTINGS, settings);
    for (int i = 0; i < N_SETTINGS; i++)
        if (slopes[i] != 0.0 || sent[i] != 0.0)
            FMI(fmi2SetRealInputDerivatives)(plant, references + i, 1, &(int){1}, slopes + i);
    memcpy(sent, slopes, sizeof sent);
}

static void step(double time, double duration) {
    require(do_step(plant, time, duration, fmi2True) == fmi2OK, "fmi2DoStep");
}

static void get(double *outputs) {
    FMI(fmi2GetReal)(plant, references + N_SETTINGS, N_OUTPUTS, outputs);
}

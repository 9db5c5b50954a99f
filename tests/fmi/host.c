/* A minimal FMI 2.0 co-simulation host, for any FMU with a real input and a real output.
 *
 *     host LIBRARY GUID RESOURCES_URI INPUT_REFERENCE OUTPUT_REFERENCE SECONDS VALUE...
 *
 * For each VALUE it sets the input, steps SECONDS, and prints the step's status and the output.
 * It does all this twice, with a new instance. Any other call that fails ends it with status 1.
 */
#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

enum { LIBRARY = 1, GUID, RESOURCES, INPUT, OUTPUT, SECONDS, FIRST_VALUE };

#define FMI(name) ((name##TYPE *)symbol(#name))
#define MUST(name, ...) require(FMI(name)(__VA_ARGS__) <= fmi2Warning, #name)

static void *library;

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "host: %s failed\n", what);
        exit(1);
    }
}

static void *symbol(const char *name) {
    void *address = dlsym(library, name);
    require(address != NULL, name);
    return address;
}

static void logger(fmi2ComponentEnvironment host, fmi2String instance, fmi2Status status,
                   fmi2String category, fmi2String format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

static void run(int argc, char **argv) {
    const fmi2CallbackFunctions callbacks = {logger, calloc, free, NULL, NULL};
    const fmi2ValueReference input = atoi(argv[INPUT]), output = atoi(argv[OUTPUT]);
    const fmi2Real seconds = atof(argv[SECONDS]);
    fmi2Real time = 0.0;

    fmi2Component plant = FMI(fmi2Instantiate)("plant", fmi2CoSimulation, argv[GUID],
                                               argv[RESOURCES], &callbacks, fmi2False, fmi2False);
    require(plant != NULL, "fmi2Instantiate");
    MUST(fmi2SetupExperiment, plant, fmi2False, 0.0, time, fmi2False, 0.0);
    MUST(fmi2EnterInitializationMode, plant);
    MUST(fmi2ExitInitializationMode, plant);
    for (int i = FIRST_VALUE; i < argc; i++) {
        fmi2Real value = atof(argv[i]);
        MUST(fmi2SetReal, plant, &input, 1, &value);
        fmi2Status status = FMI(fmi2DoStep)(plant, time, seconds, fmi2True);
        if (status <= fmi2Warning) time += seconds;
        MUST(fmi2GetReal, plant, &output, 1, &value);
        printf("%d %.17g\n", status, value);
    }
    MUST(fmi2Terminate, plant);
    FMI(fmi2FreeInstance)(plant);
}

int main(int argc, char **argv) {
    require(argc > FIRST_VALUE, "reading the arguments");
    library = dlopen(argv[LIBRARY], RTLD_NOW | RTLD_LOCAL);
    if (!library) require(0, dlerror());
    run(argc, argv);
    run(argc, argv);
    return dlclose(library);
}

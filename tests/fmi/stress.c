/* A host that is linked to the native FMU's sources. It prints each trial that passes. */
#include "stress.h"

#include <pthread.h>

enum { LIVES = 10000, THREADS = 4, STEPS = 360 };

/* The address sanitizer's, which also sees what the C library allocates. Absent under valgrind. */
__attribute__((weak)) int __sanitizer_install_malloc_and_free_hooks(
    void (*)(const volatile void *, size_t), void (*)(const volatile void *));

static __thread long allocations;

static void on_malloc(const volatile void *block, size_t size) { allocations++; }

static void on_free(const volatile void *block) {}

#if FMI_VERSION == 2
static void logger(fmi2ComponentEnvironment messages, fmi2String instance, fmi2Status status,
                   fmi2String category, fmi2String format, ...) {
    ++*(int *)messages;
}

fmi2Component instantiated(const char *name, fmi2Type type, const char *guid, int *messages) {
    const fmi2CallbackFunctions callbacks = {logger, calloc, free, NULL, messages};
    return fmi2Instantiate(name, type, guid, "", &callbacks, fmi2False, fmi2True);
}
#else
static void logger(void *messages, fmi3Status status, fmi3String category, fmi3String text) {
    ++*(int *)messages;
}

fmi2Component instantiated(const char *name, fmi2Type type, const char *guid, int *messages) {
    if (type == MODEL_EXCHANGE)
        return fmi3InstantiateModelExchange(name, guid, "", 0, 1, messages, logger);
    if (type == CO_SIMULATION)
        return fmi3InstantiateCoSimulation(name, guid, "", 0, 1, 0, 0, NULL, 0, messages, logger, NULL);
    return fmi3InstantiateScheduledExecution(name, guid, "", 0, 1, messages, logger, NULL, NULL, NULL);
}
#endif

fmi2Component instance_in(fmi2Type type, int mode, int *messages) {
    fmi2EventInfo event;
    fmi2Component c = instantiated("plant", type, GUID, messages);
    EXPECT(c);
    if (mode == MODE_INSTANTIATED) return c;
    OK(fmi2EnterInitializationMode(c));
    if (mode == MODE_INITIALISATION) return c;
    OK(fmi2ExitInitializationMode(c));
    if (mode == MODE_TERMINATED) OK(fmi2Terminate(c));
    if (mode != MODE_CONTINUOUS_TIME) return c;
    OK(fmi2NewDiscreteStates(c, &event));
    OK(fmi2EnterContinuousTimeMode(c));
    return c;
}

static fmi2Status step(fmi2Component c, double steam, double *top_brine_temperature) {
    OK(fmi2SetReal(c, &(fmi2ValueReference){STEAM_REFERENCE}, 1, &steam));
    const fmi2Status status = fmi2DoStep(c, 0.0, 20.0, fmi2True);
    OK(fmi2GetReal(c, &(fmi2ValueReference){TBT_REFERENCE}, 1, top_brine_temperature));
    return status;
}

/* Freed in every mode, with a saved state made and freed too. */
static void lives(void) {
    const int modes[] = {MODE_INITIALISATION, MODE_EVENT, MODE_CONTINUOUS_TIME, MODE_TERMINATED};
    int messages = 0;
    for (int life = 0; life < LIVES; life++) {
        const int mode = life % 10 < 4 ? modes[life % 10] : MODE_INSTANTIATED;
        fmi2Component c = instance_in(mode & EXCHANGE_MODES ? fmi2ModelExchange : fmi2CoSimulation,
                                      mode, &messages);
        fmi2FMUstate state = NULL;
        OK(fmi2GetFMUstate(c, &state));
        OK(fmi2FreeFMUstate(c, &state));
        fmi2FreeInstance(c);
    }
}

typedef struct {
    double steam, history[STEPS];
} Trial;

/* Two hours of steam steps, with refused steps, warnings and rollbacks on the way. */
static void *full_run(void *argument) {
    Trial *trial = argument;
    int messages = 0;
    const long at_first = allocations;
    fmi2Component c = instance_in(fmi2CoSimulation, MODE_STEP, &messages);
    fmi2FMUstate state = NULL;
    OK(fmi2GetFMUstate(c, &state));
    const long before = allocations;
    EXPECT(before > at_first || !__sanitizer_install_malloc_and_free_hooks);
    for (int i = 0; i < STEPS; i++) {
        if (i % 90 == 45) {
            OK(fmi2GetFMUstate(c, &state));
            EXPECT(step(c, 97.0, &trial->history[i]) == fmi2Error);
            OK(step(c, 320.0, &trial->history[i]));
            OK(fmi2SetFMUstate(c, state));
        }
        OK(step(c, trial->steam + 2.0 * (i / 120), &trial->history[i]));
    }
    EXPECT(allocations == before);
    EXPECT(messages >= 8 && trial->history[STEPS - 1] > trial->history[119] + 1.0);
    OK(fmi2FreeFMUstate(c, &state));
    OK(fmi2Terminate(c));
    fmi2FreeInstance(c);
    return NULL;
}

int main(void) {
    if (__sanitizer_install_malloc_and_free_hooks)
        __sanitizer_install_malloc_and_free_hooks(on_malloc, on_free);
    lives();
    printf("%d lives\n", LIVES);

    Trial serial[THREADS], parallel[THREADS];
    for (int i = 0; i < THREADS; i++) {
        serial[i].steam = parallel[i].steam = 366.0 + i;
        full_run(&serial[i]);
    }
    puts(__sanitizer_install_malloc_and_free_hooks ? "a full run with no allocation" : "a full run");

    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        EXPECT(pthread_create(&threads[i], NULL, full_run, &parallel[i]) == 0);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    EXPECT(ARRAYS_EQUAL(serial, parallel) && !ARRAYS_EQUAL(serial[0].history, serial[1].history));
    puts("threads");

    misuse();
    puts("misuse");
    return 0;
}

/* Every FMI function in every mode, and with every kind of bad argument. */
#include <math.h>

#include "stress.h"

#define CS fmi2CoSimulation
#define ME fmi2ModelExchange

static int messages;
static RunState before;

/* This status and one message, with the instance as it was. */
#define LEFT_ALONE(status, call)                      \
    (messages = 0, memcpy(&before, c, sizeof before), \
     EXPECT((call) == status && messages == 1 && memcmp(&before, c, sizeof before) == 0))
#define REFUSED(call) LEFT_ALONE(fmi2Error, call)

static const fmi2ValueReference steam = STEAM_REFERENCE, tbt = TBT_REFERENCE, status = STATUS_REFERENCE, cold = COLD_REFERENCE;
static const fmi2ValueReference area = AREA_REFERENCE, state = STATE_REFERENCE;
static double real, states[N_STATES];
static int integer;
static FmiBoolean flag;
static fmi2String text;
static fmi2EventInfo event;

static void in_each_mode(fmi2Type type, int mode) {
    fmi2Component c = NULL;
    const int exchange = type == ME ? ANY_MODE : 0, co_simulation = ~exchange;
    const int may_start = STARTING_MODES | MODE_EVENT; /* this is the first event */

/* `modes` are the standard's, and a few harmless ones more. A null instance is always an error. */
#define ONLY_IN(modes, call)                \
    c = NULL;                               \
    EXPECT((call) == fmi2Error);            \
    c = instance_in(type, mode, &messages); \
    if (mode & (modes))                     \
        EXPECT((call) <= fmi2Discard);      \
    else                                    \
        REFUSED(call);                      \
    fmi2FreeInstance(c)

    ONLY_IN(ANY_MODE, fmi2SetDebugLogging(c, fmi2True, 0, NULL));
    ONLY_IN(MODE_INSTANTIATED, fmi2EnterInitializationMode(c));
    ONLY_IN(MODE_INITIALISATION, fmi2ExitInitializationMode(c));
    ONLY_IN(RUNNING_MODES, fmi2Terminate(c));
    ONLY_IN(ANY_MODE, fmi2Reset(c));
    ONLY_IN(~MODE_INSTANTIATED, fmi2GetReal(c, &tbt, 1, &real));
    ONLY_IN(~MODE_INSTANTIATED, fmi2GetInteger(c, &status, 1, &integer));
    ONLY_IN(ANY_MODE, fmi2GetBoolean(c, &cold, 1, &flag));
    ONLY_IN(ANY_MODE, fmi2GetString(c, NULL, 0, NULL));
    ONLY_IN(~MODE_TERMINATED, fmi2SetReal(c, &steam, 1, &(double){371.0}));
    ONLY_IN(~MODE_TERMINATED, fmi2SetInteger(c, NULL, 0, NULL));
    ONLY_IN(may_start, fmi2SetBoolean(c, &cold, 1, &(FmiBoolean){fmi2True}));
    ONLY_IN(may_start, fmi2SetReal(c, &area, 1, &(double){5000.0}));
    ONLY_IN(STARTING_MODES | EXCHANGE_MODES, fmi2SetReal(c, &state, 1, &(double){360.0}));
    ONLY_IN(~MODE_TERMINATED, fmi2SetString(c, NULL, 0, NULL));
    ONLY_IN(~MODE_INSTANTIATED, fmi2GetDirectionalDerivative(c, &tbt, 1, &steam, 1, states, &real));

    ONLY_IN(MODE_STEP, fmi2DoStep(c, 0.0, 1.0, fmi2True));
#if FMI_VERSION == 2
    ONLY_IN(MODE_INSTANTIATED, fmi2SetupExperiment(c, fmi2False, 0.0, 0.0, fmi2False, 0.0));
    ONLY_IN(co_simulation & (MODE_STEP | MODE_TERMINATED), fmi2GetRealStatus(c, 2, &real));
    ONLY_IN(0, fmi2CancelStep(c));
    ONLY_IN(co_simulation & ~MODE_TERMINATED,
            fmi2SetRealInputDerivatives(c, &steam, 1, &(int){1}, &(double){0.01}));
    ONLY_IN(0, fmi2SetRealInputDerivatives(c, &steam, 1, &(int){2}, &(double){0.01}));
    ONLY_IN(0, fmi2SetRealInputDerivatives(c, &steam, 1, &(int){1}, &(double){NAN}));
    ONLY_IN(0, fmi2SetRealInputDerivatives(c, &tbt, 1, &(int){1}, &(double){0.01}));
    ONLY_IN(0, fmi2GetRealOutputDerivatives(c, &tbt, 1, &integer, &real));
#else
    size_t count;
    ONLY_IN(exchange, fmi3GetNumberOfContinuousStates(c, &count));
    ONLY_IN(exchange, fmi3GetNumberOfEventIndicators(c, &count));
    ONLY_IN(0, fmi3EnterStepMode(c));
    ONLY_IN(0, fmi3EnterConfigurationMode(c));
    ONLY_IN(0, fmi3GetClock(c, &tbt, 1, &flag));
    ONLY_IN(0, fmi3GetUInt8(c, &tbt, 1, &(fmi3UInt8){0}, 1));
    ONLY_IN(0, fmi3GetFloat64(c, &(fmi3ValueReference){PROFILE_REFERENCE}, 1, &real, 1));
    ONLY_IN(0, fmi3GetFloat64(c, &tbt, 1, (double[2]){0}, 2));
    ONLY_IN(0, fmi3DoStep(c, 0.0, 1.0, 1, &flag, &flag, &flag, NULL));
#endif

    ONLY_IN(EXCHANGE_MODES, fmi2EnterEventMode(c));
    ONLY_IN(MODE_EVENT, fmi2NewDiscreteStates(c, &event));
    ONLY_IN(MODE_EVENT, fmi2EnterContinuousTimeMode(c));
    ONLY_IN(MODE_CONTINUOUS_TIME, fmi2CompletedIntegratorStep(c, fmi2True, &flag, &(FmiBoolean){0}));
    ONLY_IN(exchange & ~MODE_TERMINATED, fmi2SetTime(c, 1.0));
    ONLY_IN(EXCHANGE_MODES, fmi2SetContinuousStates(c, msf_design_state, N_STATES));
    ONLY_IN(exchange & ~MODE_INSTANTIATED, fmi2GetContinuousStates(c, states, N_STATES));
    ONLY_IN(exchange & ~MODE_INSTANTIATED, fmi2GetDerivatives(c, states, N_STATES));
    ONLY_IN(exchange & ~MODE_INSTANTIATED, fmi2GetEventIndicators(c, NULL, 0));
    ONLY_IN(exchange, fmi2GetNominalsOfContinuousStates(c, states, N_STATES));
}

static void bad_instantiations(void) {
    messages = 0;
    EXPECT(!instantiated(NULL, CS, GUID, &messages));
    EXPECT(!instantiated("plant", CS, NULL, &messages));
    EXPECT(!instantiated("plant", CS, "another", &messages));
    EXPECT(!instantiated("plant", 7, GUID, &messages));
    EXPECT(messages == 4);
#if FMI_VERSION == 2
    EXPECT(!fmi2Instantiate("plant", CS, GUID, "", NULL, 0, 0));
#endif
    fmi2FreeInstance(NULL);
}

#define BAD_ACCESS(function, good, wrong_type, value)                        \
    REFUSED(function(c, NULL, 1, &value));                                   \
    REFUSED(function(c, &good, 1, NULL));                                    \
    REFUSED(function(c, &wrong_type, 1, &value));                            \
    REFUSED(function(c, &(fmi2ValueReference){999999}, 1, &value));      \
    REFUSED(function(c, &(fmi2ValueReference){0xFFFFFFFF}, 1, &value))

static void bad_arguments(void) {
    fmi2Component c = instance_in(ME, MODE_CONTINUOUS_TIME, &messages);
    BAD_ACCESS(fmi2GetReal, tbt, (fmi2ValueReference){2999}, real);
    BAD_ACCESS(fmi2SetReal, steam, cold, real);
    BAD_ACCESS(fmi2GetInteger, status, tbt, integer);
    BAD_ACCESS(fmi2SetInteger, status, tbt, integer);
    BAD_ACCESS(fmi2GetBoolean, cold, tbt, flag);
    BAD_ACCESS(fmi2SetBoolean, cold, tbt, flag);
    BAD_ACCESS(fmi2GetString, tbt, tbt, text);
    BAD_ACCESS(fmi2SetString, tbt, tbt, text);
    const fmi2ValueReference pair[] = {STEAM_REFERENCE, RATE_REFERENCE};
    REFUSED(fmi2SetReal(c, pair, 2, states));
    REFUSED(fmi2SetReal(c, &state, 1, &(double){NAN}));
    REFUSED(fmi2SetDebugLogging(c, fmi2True, 1, NULL));
    REFUSED(fmi2SetDebugLogging(c, fmi2True, 1, &(fmi2String){NULL}));

    REFUSED(fmi2GetDirectionalDerivative(c, NULL, 1, &steam, 1, states, &real));
    REFUSED(fmi2GetDirectionalDerivative(c, &tbt, 1, NULL, 1, states, &real));
    REFUSED(fmi2GetDirectionalDerivative(c, &tbt, 1, &steam, 1, NULL, &real));
    REFUSED(fmi2GetDirectionalDerivative(c, &tbt, 1, &steam, 1, states, NULL));
    REFUSED(fmi2GetDirectionalDerivative(c, &tbt, 1, &tbt, 1, states, &real));
    REFUSED(fmi2GetDirectionalDerivative(c, &cold, 1, &steam, 1, states, &real));
    const fmi2ValueReference rate = RATE_REFERENCE;
    REFUSED(fmi2GetDirectionalDerivative(c, &rate, 1, &state, 1, &(double){NAN}, &real));

    REFUSED(fmi2CompletedIntegratorStep(c, fmi2True, NULL, &flag));
    REFUSED(fmi2CompletedIntegratorStep(c, fmi2True, &flag, NULL));
    REFUSED(fmi2GetEventIndicators(c, states, 1));
#define BAD_STATES(function)            \
    REFUSED(function(c, NULL, N_STATES)); \
    REFUSED(function(c, states, N_STATES + 1))
    BAD_STATES(fmi2SetContinuousStates);
    BAD_STATES(fmi2GetContinuousStates);
    BAD_STATES(fmi2GetDerivatives);
    BAD_STATES(fmi2GetNominalsOfContinuousStates);
    states[N_STATES / 2] = NAN;
    LEFT_ALONE(fmi2Discard, fmi2SetContinuousStates(c, states, N_STATES));
    OK(fmi2EnterEventMode(c));
    REFUSED(fmi2NewDiscreteStates(c, NULL));
    fmi2FreeInstance(c);
}

static void bad_saved_states(void) {
    fmi2Component c = instance_in(CS, MODE_STEP, &messages);
    fmi2FMUstate state = NULL, copy = NULL;
    size_t size;
    OK(fmi2GetFMUstate(c, &state));
    OK(fmi2SerializedFMUstateSize(c, state, &size));
    fmi2Byte *bytes = malloc(size);
    REFUSED(fmi2GetFMUstate(c, NULL));
    REFUSED(fmi2SetFMUstate(c, NULL));
    REFUSED(fmi2SerializedFMUstateSize(c, state, NULL));
    REFUSED(fmi2SerializeFMUstate(c, NULL, bytes, size));
    REFUSED(fmi2SerializeFMUstate(c, state, NULL, size));
    REFUSED(fmi2SerializeFMUstate(c, state, bytes, size - 1));
    OK(fmi2SerializeFMUstate(c, state, bytes, size));
    REFUSED(fmi2DeSerializeFMUstate(c, NULL, size, &copy));
    REFUSED(fmi2DeSerializeFMUstate(c, bytes, size, NULL));
    for (size_t i = 0; i < size; i++) {
        REFUSED(fmi2DeSerializeFMUstate(c, bytes, i, &copy));
        bytes[i] ^= 1;
        REFUSED(fmi2DeSerializeFMUstate(c, bytes, size, &copy));
        bytes[i] ^= 1;
    }
    OK(fmi2DeSerializeFMUstate(c, bytes, size, &copy));

    fmi2FMUstate foreign = calloc(1, 16); /* of a smaller FMU */
    REFUSED(fmi2SetFMUstate(c, foreign));
    REFUSED(fmi2GetFMUstate(c, &foreign));
    REFUSED(fmi2SerializeFMUstate(c, foreign, bytes, size));
    REFUSED(fmi2FreeFMUstate(c, &foreign));
    free(foreign);
    free(bytes);

    fmi2FreeInstance(c);
    c = instance_in(ME, MODE_EVENT, &messages);
    REFUSED(fmi2SetFMUstate(c, copy));
    OK(fmi2FreeFMUstate(c, &copy));
    OK(fmi2FreeFMUstate(c, &state));
    OK(fmi2FreeFMUstate(c, &state));
    OK(fmi2FreeFMUstate(c, NULL));
    fmi2FreeInstance(c);
}

void misuse(void) {
    for (int mode = MODE_INSTANTIATED; mode <= MODE_TERMINATED; mode *= 2) {
        if (!(mode & EXCHANGE_MODES)) in_each_mode(CS, mode);
        if (mode != MODE_STEP) in_each_mode(ME, mode);
    }
    bad_instantiations();
    bad_arguments();
    bad_saved_states();
}

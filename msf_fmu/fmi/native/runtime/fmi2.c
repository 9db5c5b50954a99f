/* The functions that an FMI 2.0 FMU exports. Each passes its call on to the function that serves
 * both versions of the standard, which checks the mode and the arguments and logs any mistake.
 *
 * The host's `component` points to an Instance. BEGIN_CALL(component) returns that instance, and
 * notes the name of the calling function for messages. Times are in s, and all values are SI. */
#ifdef FMI2_FUNCTION_PREFIX
#define HAS_USER_PREFIX
#else
#define FMI2_FUNCTION_PREFIX msf_plant_
#endif
#include "fmi2Functions.h"
#include "instance.h"

/* FMPy's copy of the header ignores the prefix. That is right for the default prefix, but one that
 * the user has chosen must be applied. */
#if defined HAS_USER_PREFIX && !defined FMI2_OVERRIDE_FUNCTION_PREFIX
#undef fmi2FullName
#define CONCATENATE(prefix, name) prefix##name
#define EXPAND_AND_CONCATENATE(prefix, name) CONCATENATE(prefix, name)
#define fmi2FullName(name) EXPAND_AND_CONCATENATE(FMI2_FUNCTION_PREFIX, name)
#endif

/* Returns the selection of these variables. FMI 2.0 has no arrays, so each has one value. */
static Selection scalars(const fmi2ValueReference references[], size_t count) {
    return (Selection){.references = references, .n_references = count, .n_values = count};
}

/* Passes a message to the host's logger. That takes a printf format, but not every host can fill in
 * its arguments. So the text itself is the format, with each percent sign doubled. */
static void pass_to_logger(const Instance *instance, FmiStatus status, const char *category,
                           const char *text) {
    char escaped[4 * MESSAGE_LENGTH]; /* twice the longest message */
    size_t length = 0;
    for (const char *character = text; *character; character++) {
        if (*character == '%') {
            escaped[length++] = '%';
        }
        escaped[length++] = *character;
    }
    escaped[length] = '\0';
    const fmi2CallbackLogger logger = (fmi2CallbackLogger)instance->logger;
    logger(instance->host_environment, instance->name, status, category, escaped);
}

/* Life cycle */

/* Returns the name of the set of C types that the FMU was compiled with. */
const char *fmi2GetTypesPlatform(void) {
    return fmi2TypesPlatform;
}

/* Returns the version of the standard. */
const char *fmi2GetVersion(void) {
    return fmi2Version;
}

/* Creates an instance, or returns NULL. The FMU reads no resources and has no window to show. */
fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging_on) {
    if (!callbacks) {
        return NULL;
    }
    const int is_known_type = type == fmi2ModelExchange || type == fmi2CoSimulation;
    const char *objection = is_known_type ? NULL : "There is no FMU type of that number.";
    return instantiate(name, type, guid, (Callback)callbacks->logger,
                       callbacks->componentEnvironment, logging_on, objection);
}

/* Frees an instance, which is a single block of memory. */
void fmi2FreeInstance(fmi2Component component) {
    free(component);
}

/* Turns log categories on or off. */
fmi2Status fmi2SetDebugLogging(fmi2Component component, fmi2Boolean logging_on, size_t count,
                               const fmi2String categories[]) {
    return set_debug_logging(BEGIN_CALL(component), logging_on, count, categories);
}

/* Takes the run's tolerance, start time and stop time. */
fmi2Status fmi2SetupExperiment(fmi2Component component, fmi2Boolean has_tolerance,
                               fmi2Real tolerance, fmi2Real start_time, fmi2Boolean has_stop_time,
                               fmi2Real stop_time) {
    return set_up_experiment(BEGIN_CALL(component), has_tolerance, tolerance, start_time,
                             has_stop_time ? stop_time : INFINITY);
}

/* Begins initialisation, during which the outputs follow the start values. */
fmi2Status fmi2EnterInitializationMode(fmi2Component component) {
    return change_mode(BEGIN_CALL(component), MODE_INSTANTIATED, MODE_INITIALISATION);
}

/* Ends initialisation, and starts the plant. */
fmi2Status fmi2ExitInitializationMode(fmi2Component component) {
    return exit_initialisation(BEGIN_CALL(component));
}

/* Ends the run. Its last values can still be read. */
fmi2Status fmi2Terminate(fmi2Component component) {
    return change_mode(BEGIN_CALL(component), RUNNING_MODES, MODE_TERMINATED);
}

/* Returns the instance to its state after instantiation. */
fmi2Status fmi2Reset(fmi2Component component) {
    return reset(BEGIN_CALL(component));
}

/* Variables */

/* Gets real variables. */
fmi2Status fmi2GetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                       fmi2Real values[]) {
    return get_reals(BEGIN_CALL(component), scalars(references, count), values);
}

/* Gets the only integer variable, the output `status`. */
fmi2Status fmi2GetInteger(fmi2Component component, const fmi2ValueReference references[],
                          size_t count, fmi2Integer values[]) {
    return get_integers(BEGIN_CALL(component), scalars(references, count), values);
}

/* Gets the only Boolean variable, the parameter `cold_start`. */
fmi2Status fmi2GetBoolean(fmi2Component component, const fmi2ValueReference references[],
                          size_t count, fmi2Boolean values[]) {
    return get_booleans(BEGIN_CALL(component), scalars(references, count), values);
}

/* Succeeds only for a count of 0, because there is no string variable. */
fmi2Status fmi2GetString(fmi2Component component, const fmi2ValueReference references[],
                         size_t count, fmi2String values[]) {
    return access_unused_type(BEGIN_CALL(component), ANY_MODE, scalars(references, count), values,
                              "String");
}

/* Sets inputs, parameters or, in Model Exchange, states. */
fmi2Status fmi2SetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[]) {
    return set_reals(BEGIN_CALL(component), scalars(references, count), values);
}

/* Succeeds only for a count of 0, because the only integer variable is an output. */
fmi2Status fmi2SetInteger(fmi2Component component, const fmi2ValueReference references[],
                          size_t count, const fmi2Integer values[]) {
    return set_integers(BEGIN_CALL(component), scalars(references, count), values);
}

/* Sets the only Boolean variable, the parameter `cold_start`. */
fmi2Status fmi2SetBoolean(fmi2Component component, const fmi2ValueReference references[],
                          size_t count, const fmi2Boolean values[]) {
    return set_booleans(BEGIN_CALL(component), scalars(references, count), values);
}

/* Succeeds only for a count of 0, because there is no string variable. */
fmi2Status fmi2SetString(fmi2Component component, const fmi2ValueReference references[],
                         size_t count, const fmi2String values[]) {
    return access_unused_type(BEGIN_CALL(component), STARTING_MODES | RUNNING_MODES,
                              scalars(references, count), values, "String");
}

/* Computes the first-order changes of the unknowns for the given changes of the knowns. */
fmi2Status fmi2GetDirectionalDerivative(fmi2Component component,
                                        const fmi2ValueReference unknowns[], size_t n_unknowns,
                                        const fmi2ValueReference knowns[], size_t n_knowns,
                                        const fmi2Real known_changes[],
                                        fmi2Real unknown_changes[]) {
    return get_directional_derivative(BEGIN_CALL(component), scalars(unknowns, n_unknowns),
                                      scalars(knowns, n_knowns), known_changes, unknown_changes);
}

/* Saved states */

/* Saves the instance's state, in new memory if `*state` is NULL. */
fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *state) {
    return get_fmu_state(BEGIN_CALL(component), state);
}

/* Restores a saved state. */
fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate state) {
    return set_fmu_state(BEGIN_CALL(component), state);
}

/* Frees a saved state. */
fmi2Status fmi2FreeFMUstate(fmi2Component component, fmi2FMUstate *state) {
    return free_fmu_state(BEGIN_CALL(component), state);
}

/* Gives the number of bytes that serialising a saved state needs. */
fmi2Status fmi2SerializedFMUstateSize(fmi2Component component, fmi2FMUstate state, size_t *size) {
    return get_serialised_size(BEGIN_CALL(component), state, size);
}

/* Writes a saved state to the host's buffer. */
fmi2Status fmi2SerializeFMUstate(fmi2Component component, fmi2FMUstate state, fmi2Byte bytes[],
                                 size_t size) {
    return serialise_fmu_state(BEGIN_CALL(component), state, bytes, size);
}

/* Makes a new saved state from serialised bytes. */
fmi2Status fmi2DeSerializeFMUstate(fmi2Component component, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) {
    return deserialise_fmu_state(BEGIN_CALL(component), bytes, size, state);
}

/* Model Exchange */

/* Enters event mode. */
fmi2Status fmi2EnterEventMode(fmi2Component component) {
    return change_mode(BEGIN_CALL(component), EXCHANGE_MODES, MODE_EVENT);
}

/* Handles an event. All that it may report is that the states have changed. */
fmi2Status fmi2NewDiscreteStates(fmi2Component component, fmi2EventInfo *event_info) {
    fmi2Boolean *states_changed = NULL; /* handle_event refuses a null pointer */
    if (event_info) {
        memset(event_info, 0, sizeof *event_info);
        states_changed = &event_info->valuesOfContinuousStatesChanged;
    }
    return handle_event(BEGIN_CALL(component), states_changed);
}

/* Leaves event mode, so that the host can integrate. */
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component component) {
    return change_mode(BEGIN_CALL(component), MODE_EVENT, MODE_CONTINUOUS_TIME);
}

/* Checks the states that the host's solver has accepted, and says whether an event is needed. */
fmi2Status fmi2CompletedIntegratorStep(fmi2Component component, fmi2Boolean no_rollback,
                                       fmi2Boolean *needs_event, fmi2Boolean *terminate) {
    return complete_integrator_step(BEGIN_CALL(component), needs_event, terminate);
}

/* Sets the time. */
fmi2Status fmi2SetTime(fmi2Component component, fmi2Real time) {
    return set_time(BEGIN_CALL(component), time);
}

/* Sets all continuous states. */
fmi2Status fmi2SetContinuousStates(fmi2Component component, const fmi2Real states[], size_t count) {
    return set_continuous_states(BEGIN_CALL(component), states, count);
}

/* Gets all continuous states. */
fmi2Status fmi2GetContinuousStates(fmi2Component component, fmi2Real states[], size_t count) {
    return get_continuous_states(BEGIN_CALL(component), states, count);
}

/* Gets the time derivatives of all continuous states. */
fmi2Status fmi2GetDerivatives(fmi2Component component, fmi2Real rates[], size_t count) {
    return get_state_derivatives(BEGIN_CALL(component), rates, count);
}

/* Gets the scale of each continuous state. */
fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component component, fmi2Real nominals[],
                                             size_t count) {
    return get_state_nominals(BEGIN_CALL(component), nominals, count);
}

/* Succeeds only for a count of 0, because there is no event indicator. */
fmi2Status fmi2GetEventIndicators(fmi2Component component, fmi2Real indicators[], size_t count) {
    return get_event_indicators(BEGIN_CALL(component), count);
}

/* Co-Simulation */

/* Advances the plant by one communication step, with the inputs following their derivatives. */
fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real duration,
                      fmi2Boolean no_rollback) {
    return do_step(BEGIN_CALL(component), time, duration, extrapolate_settings);
}

/* Sets the first time derivatives of inputs and tunable parameters, for the following steps. */
fmi2Status fmi2SetRealInputDerivatives(fmi2Component component,
                                       const fmi2ValueReference references[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[]) {
    return set_input_derivatives(BEGIN_CALL(component), scalars(references, count), orders, values);
}

/* Always refused, because the FMU gives no time derivatives of its outputs. */
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component component,
                                        const fmi2ValueReference references[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[]) {
    return refuse_unsupported(BEGIN_CALL(component));
}

/* Always refused, because no step is asynchronous. */
fmi2Status fmi2CancelStep(fmi2Component component) {
    return refuse_unsupported(BEGIN_CALL(component));
}

/* Gives the time that the last successful step reached. Any other query gives fmi2Discard. */
fmi2Status fmi2GetRealStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Real *answer) {
    Instance *instance = BEGIN_CALL(component);
    const FmiStatus status = check_status_query(instance, answer, kind == fmi2LastSuccessfulTime);
    if (status == FMI_OK) {
        *answer = instance->run.time;
    }
    return status;
}

/* Says that the FMU does not wish to end the run. Any other query gives fmi2Discard. */
fmi2Status fmi2GetBooleanStatus(fmi2Component component, const fmi2StatusKind kind,
                                fmi2Boolean *answer) {
    Instance *instance = BEGIN_CALL(component);
    const FmiStatus status = check_status_query(instance, answer, kind == fmi2Terminated);
    if (status == FMI_OK) {
        *answer = fmi2False;
    }
    return status;
}

/* Gives fmi2Discard and no answer, because no step is ever pending. */
fmi2Status fmi2GetStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Status *answer) {
    return check_status_query(BEGIN_CALL(component), answer, false);
}

/* Gives fmi2Discard and no answer, because the FMU has no integer status of a step. */
fmi2Status fmi2GetIntegerStatus(fmi2Component component, const fmi2StatusKind kind,
                                fmi2Integer *answer) {
    return check_status_query(BEGIN_CALL(component), answer, false);
}

/* Gives fmi2Discard and no answer, because no step is ever pending. */
fmi2Status fmi2GetStringStatus(fmi2Component component, const fmi2StatusKind kind,
                               fmi2String *answer) {
    return check_status_query(BEGIN_CALL(component), answer, false);
}

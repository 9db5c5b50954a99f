/* The functions that an FMI 3.0 FMU exports. Each passes its call on to the function that serves
 * both versions of the standard, which checks the mode and the arguments and logs any mistake.
 *
 * The host's `component` points to an Instance. BEGIN_CALL(component) returns that instance, and
 * notes the name of the calling function for messages. Times are in s, and all values are SI. */
#ifndef FMI3_FUNCTION_PREFIX
#define FMI3_FUNCTION_PREFIX msf_plant_
#endif
#include "fmi3Functions.h"
#include "instance.h"

/* Returns the selection of these variables. An array has several values under one reference. */
static Selection selection_of(const fmi3ValueReference references[], size_t n_references,
                              size_t n_values) {
    return (Selection){
        .references = references,
        .n_references = n_references,
        .n_values = n_values,
    };
}

/* Passes a message to the host's logger. messages.c calls this, and is compiled in one unit with
 * this file. */
static void pass_to_logger(const Instance *instance, FmiStatus status, const char *category,
                           const char *text) {
    const fmi3LogMessageCallback logger = (fmi3LogMessageCallback)instance->logger;
    logger(instance->host_environment, status, category, text);
}

/* Life cycle */

/* Returns the version of the standard. */
const char *fmi3GetVersion(void) {
    return fmi3Version;
}

/* Creates an instance for Model Exchange, or returns NULL. */
fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean logging_on,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return instantiate(name, MODEL_EXCHANGE, token, (Callback)logger, environment, logging_on,
                       NULL);
}

/* Creates an instance for Co-Simulation, or returns NULL. A host that asks for event mode is
 * refused. If it gives `intermediate_update`, each step calls that for the inputs at its end. */
fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
                                         fmi3Boolean visible, fmi3Boolean logging_on,
                                         fmi3Boolean uses_event_mode,
                                         fmi3Boolean allows_early_return,
                                         const fmi3ValueReference intermediate_variables[],
                                         size_t n_intermediate_variables,
                                         fmi3InstanceEnvironment environment,
                                         fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback intermediate_update) {
    const char *objection = uses_event_mode ? "This FMU has no event mode." : NULL;
    Instance *instance = instantiate(name, CO_SIMULATION, token, (Callback)logger, environment,
                                     logging_on, objection);
    if (instance) {
        instance->intermediate_update = (Callback)intermediate_update;
    }
    return instance;
}

/* Logs that Scheduled Execution is not offered, and returns NULL. */
fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token,
                                               fmi3String resources, fmi3Boolean visible,
                                               fmi3Boolean logging_on,
                                               fmi3InstanceEnvironment environment,
                                               fmi3LogMessageCallback logger,
                                               fmi3ClockUpdateCallback clock_update,
                                               fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    const char *objection = "This FMU does not offer Scheduled Execution.";
    return instantiate(name, CO_SIMULATION, token, (Callback)logger, environment, logging_on,
                       objection);
}

/* Frees an instance, which is a single block of memory. */
void fmi3FreeInstance(fmi3Instance component) {
    free(component);
}

/* Turns log categories on or off. */
fmi3Status fmi3SetDebugLogging(fmi3Instance component, fmi3Boolean logging_on, size_t count,
                               const fmi3String categories[]) {
    return set_debug_logging(BEGIN_CALL(component), logging_on, count, categories);
}

/* Takes the run's tolerance, start time and stop time, and begins initialisation. */
fmi3Status fmi3EnterInitializationMode(fmi3Instance component, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start_time,
                                       fmi3Boolean has_stop_time, fmi3Float64 stop_time) {
    Instance *instance = BEGIN_CALL(component);
    const double end_time = has_stop_time ? stop_time : INFINITY;
    if (set_up_experiment(instance, has_tolerance, tolerance, start_time, end_time) != FMI_OK) {
        return fmi3Error;
    }
    return change_mode(instance, MODE_INSTANTIATED, MODE_INITIALISATION);
}

/* Ends initialisation, and starts the plant. */
fmi3Status fmi3ExitInitializationMode(fmi3Instance component) {
    return exit_initialisation(BEGIN_CALL(component));
}

/* Ends the run. Its last values can still be read. */
fmi3Status fmi3Terminate(fmi3Instance component) {
    return change_mode(BEGIN_CALL(component), RUNNING_MODES, MODE_TERMINATED);
}

/* Returns the instance to its state after instantiation. */
fmi3Status fmi3Reset(fmi3Instance component) {
    return reset(BEGIN_CALL(component));
}

/* Variables */

/* Gets real variables. */
fmi3Status fmi3GetFloat64(fmi3Instance component, const fmi3ValueReference references[],
                          size_t count, fmi3Float64 values[], size_t n_values) {
    return get_reals(BEGIN_CALL(component), selection_of(references, count, n_values), values);
}

/* Sets inputs, parameters or, in Model Exchange, states. */
fmi3Status fmi3SetFloat64(fmi3Instance component, const fmi3ValueReference references[],
                          size_t count, const fmi3Float64 values[], size_t n_values) {
    return set_reals(BEGIN_CALL(component), selection_of(references, count, n_values), values);
}

/* Gets the only integer variable, the output `status`. */
fmi3Status fmi3GetInt32(fmi3Instance component, const fmi3ValueReference references[], size_t count,
                        fmi3Int32 values[], size_t n_values) {
    return get_integers(BEGIN_CALL(component), selection_of(references, count, n_values), values);
}

/* Succeeds only for a count of 0, because the only integer variable is an output. */
fmi3Status fmi3SetInt32(fmi3Instance component, const fmi3ValueReference references[], size_t count,
                        const fmi3Int32 values[], size_t n_values) {
    return set_integers(BEGIN_CALL(component), selection_of(references, count, n_values), values);
}

/* Gets the only Boolean variable, the parameter `cold_start`. */
fmi3Status fmi3GetBoolean(fmi3Instance component, const fmi3ValueReference references[],
                          size_t count, fmi3Boolean values[], size_t n_values) {
    return get_booleans(BEGIN_CALL(component), selection_of(references, count, n_values), values);
}

/* Sets the only Boolean variable, the parameter `cold_start`. */
fmi3Status fmi3SetBoolean(fmi3Instance component, const fmi3ValueReference references[],
                          size_t count, const fmi3Boolean values[], size_t n_values) {
    return set_booleans(BEGIN_CALL(component), selection_of(references, count, n_values), values);
}

/* Defines the getter and the setter of a type that no variable has. They succeed only for a count
 * of 0. */
#define DEFINE_UNUSED_TYPE(Type)                                                             \
    fmi3Status fmi3Get##Type(fmi3Instance component, const fmi3ValueReference references[],  \
                             size_t count, fmi3##Type values[], size_t n_values) {           \
        return access_unused_type(BEGIN_CALL(component), ANY_MODE,                           \
                                  selection_of(references, count, n_values), values, #Type); \
    }                                                                                        \
    fmi3Status fmi3Set##Type(fmi3Instance component, const fmi3ValueReference references[],  \
                             size_t count, const fmi3##Type values[], size_t n_values) {     \
        return access_unused_type(BEGIN_CALL(component), STARTING_MODES | RUNNING_MODES,     \
                                  selection_of(references, count, n_values), values, #Type); \
    }

DEFINE_UNUSED_TYPE(Float32)
DEFINE_UNUSED_TYPE(Int8)
DEFINE_UNUSED_TYPE(UInt8)
DEFINE_UNUSED_TYPE(Int16)
DEFINE_UNUSED_TYPE(UInt16)
DEFINE_UNUSED_TYPE(UInt32)
DEFINE_UNUSED_TYPE(Int64)
DEFINE_UNUSED_TYPE(UInt64)
DEFINE_UNUSED_TYPE(String)

/* Succeeds only for a count of 0, because there is no binary variable. */
fmi3Status fmi3GetBinary(fmi3Instance component, const fmi3ValueReference references[],
                         size_t count, size_t sizes[], fmi3Binary values[], size_t n_values) {
    return access_unused_type(BEGIN_CALL(component), ANY_MODE,
                              selection_of(references, count, n_values), values, "Binary");
}

/* Succeeds only for a count of 0, because there is no binary variable. */
fmi3Status fmi3SetBinary(fmi3Instance component, const fmi3ValueReference references[],
                         size_t count, const size_t sizes[], const fmi3Binary values[],
                         size_t n_values) {
    return access_unused_type(BEGIN_CALL(component), STARTING_MODES | RUNNING_MODES,
                              selection_of(references, count, n_values), values, "Binary");
}

/* Computes the first-order changes of the unknowns for the given changes of the knowns. */
fmi3Status fmi3GetDirectionalDerivative(fmi3Instance component, const fmi3ValueReference unknowns[],
                                        size_t n_unknowns, const fmi3ValueReference knowns[],
                                        size_t n_knowns, const fmi3Float64 known_changes[],
                                        size_t n_known_changes, fmi3Float64 unknown_changes[],
                                        size_t n_unknown_changes) {
    return get_directional_derivative(
        BEGIN_CALL(component), selection_of(unknowns, n_unknowns, n_unknown_changes),
        selection_of(knowns, n_knowns, n_known_changes), known_changes, unknown_changes);
}

/* Saved states */

/* Saves the instance's state, in new memory if `*state` is NULL. */
fmi3Status fmi3GetFMUState(fmi3Instance component, fmi3FMUState *state) {
    return get_fmu_state(BEGIN_CALL(component), state);
}

/* Restores a saved state. */
fmi3Status fmi3SetFMUState(fmi3Instance component, fmi3FMUState state) {
    return set_fmu_state(BEGIN_CALL(component), state);
}

/* Frees a saved state. */
fmi3Status fmi3FreeFMUState(fmi3Instance component, fmi3FMUState *state) {
    return free_fmu_state(BEGIN_CALL(component), state);
}

/* Gives the number of bytes that serialising a saved state needs. */
fmi3Status fmi3SerializedFMUStateSize(fmi3Instance component, fmi3FMUState state, size_t *size) {
    return get_serialised_size(BEGIN_CALL(component), state, size);
}

/* Writes a saved state to the host's buffer. */
fmi3Status fmi3SerializeFMUState(fmi3Instance component, fmi3FMUState state, fmi3Byte bytes[],
                                 size_t size) {
    return serialise_fmu_state(BEGIN_CALL(component), state, bytes, size);
}

/* Makes a new saved state from serialised bytes. */
fmi3Status fmi3DeserializeFMUState(fmi3Instance component, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) {
    return deserialise_fmu_state(BEGIN_CALL(component), bytes, size, state);
}

/* Model Exchange */

/* Enters event mode. */
fmi3Status fmi3EnterEventMode(fmi3Instance component) {
    return change_mode(BEGIN_CALL(component), EXCHANGE_MODES, MODE_EVENT);
}

/* Handles an event. All that it may report is that the states have changed. */
fmi3Status fmi3UpdateDiscreteStates(fmi3Instance component, fmi3Boolean *needs_update,
                                    fmi3Boolean *terminate, fmi3Boolean *nominals_changed,
                                    fmi3Boolean *states_changed, fmi3Boolean *has_next_event,
                                    fmi3Float64 *next_event_time) {
    Instance *instance = BEGIN_CALL(component);
    if (!needs_update || !terminate || !nominals_changed || !has_next_event) {
        return handle_event(instance, NULL); /* which refuses a null pointer */
    }
    *needs_update = fmi3False;
    *terminate = fmi3False;
    *nominals_changed = fmi3False;
    *has_next_event = fmi3False;
    return handle_event(instance, states_changed);
}

/* Leaves event mode, so that the host can integrate. */
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance component) {
    return change_mode(BEGIN_CALL(component), MODE_EVENT, MODE_CONTINUOUS_TIME);
}

/* Checks the states that the host's solver has accepted, and says whether an event is needed. */
fmi3Status fmi3CompletedIntegratorStep(fmi3Instance component, fmi3Boolean no_rollback,
                                       fmi3Boolean *needs_event, fmi3Boolean *terminate) {
    return complete_integrator_step(BEGIN_CALL(component), needs_event, terminate);
}

/* Sets the time. */
fmi3Status fmi3SetTime(fmi3Instance component, fmi3Float64 time) {
    return set_time(BEGIN_CALL(component), time);
}

/* Sets all continuous states. */
fmi3Status fmi3SetContinuousStates(fmi3Instance component, const fmi3Float64 states[],
                                   size_t count) {
    return set_continuous_states(BEGIN_CALL(component), states, count);
}

/* Gets all continuous states. */
fmi3Status fmi3GetContinuousStates(fmi3Instance component, fmi3Float64 states[], size_t count) {
    return get_continuous_states(BEGIN_CALL(component), states, count);
}

/* Gets the time derivatives of all continuous states. */
fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance component, fmi3Float64 rates[],
                                             size_t count) {
    return get_state_derivatives(BEGIN_CALL(component), rates, count);
}

/* Gets the scale of each continuous state. */
fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance component, fmi3Float64 nominals[],
                                             size_t count) {
    return get_state_nominals(BEGIN_CALL(component), nominals, count);
}

/* Succeeds only for a count of 0, because there is no event indicator. */
fmi3Status fmi3GetEventIndicators(fmi3Instance component, fmi3Float64 indicators[], size_t count) {
    return get_event_indicators(BEGIN_CALL(component), count);
}

/* Gives the number of event indicators, which is 0. */
fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance component, size_t *count) {
    return answer_count_query(BEGIN_CALL(component), count, 0);
}

/* Gives the number of continuous states. */
fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance component, size_t *count) {
    return answer_count_query(BEGIN_CALL(component), count, N_STATES);
}

/* Co-Simulation */

/* Finds the settings (inputs and tunable parameters) at the end of a step, and checks them. One
 * intermediate update lets the host set them; without that callback they stay as they are.
 * `run->settings` is left with the values at the start of the step, until do_step succeeds.
 *
 * check_settings moves values that are just outside their ranges into them. If any is still not
 * valid, it logs a message that begins with the given text, and returns FMI_ERROR. */
static FmiStatus ask_host_for_end_settings(Instance *instance, double duration,
                                           double *end_settings) {
    RunState *run = &instance->run;
    double start_settings[N_SETTINGS];
    COPY_ARRAY(start_settings, run->settings); /* (to, from) */
    if (instance->intermediate_update) {
        const fmi3IntermediateUpdateCallback update =
            (fmi3IntermediateUpdateCallback)instance->intermediate_update;
        const fmi3Boolean set_requested = fmi3True;
        const fmi3Boolean get_allowed = fmi3False;
        const fmi3Boolean step_finished = fmi3False;
        const fmi3Boolean can_return_early = fmi3False;
        fmi3Boolean early_return_requested = fmi3False;
        fmi3Float64 early_return_time = 0.0;
        run->mode = MODE_INTERMEDIATE_UPDATE;
        update(instance->host_environment, run->time + duration, set_requested, get_allowed,
               step_finished, can_return_early, &early_return_requested, &early_return_time);
        run->mode = MODE_STEP;
    }
    memcpy(end_settings, run->settings, sizeof run->settings);
    COPY_ARRAY(run->settings, start_settings);
    return check_settings(instance, end_settings, "At the end of the step ");
}

/* Advances the plant by one communication step, with the inputs ramping to the end values that the
 * host gives. A step is done whole or not at all, and never asks for an event or returns early. */
fmi3Status fmi3DoStep(fmi3Instance component, fmi3Float64 time, fmi3Float64 duration,
                      fmi3Boolean no_rollback, fmi3Boolean *needs_event, fmi3Boolean *terminate,
                      fmi3Boolean *returned_early, fmi3Float64 *time_reached) {
    Instance *instance = BEGIN_CALL(component);
    if (!is_in_mode(instance, MODE_STEP)) {
        return refuse_wrong_mode(instance);
    }
    if (!needs_event || !terminate || !returned_early || !time_reached) {
        return refuse_null_pointer(instance);
    }
    *needs_event = fmi3False;
    *terminate = fmi3False;
    *returned_early = fmi3False;
    const FmiStatus status = do_step(instance, time, duration, ask_host_for_end_settings);
    *time_reached = status == FMI_OK ? time + duration : time;
    return status;
}

/* The rest of the standard, which must be exported but is not supported */

/* Defines a function that always logs a refusal and returns fmi3Error. The arguments after its name
 * are its parameters, of which the first must be called `component`. */
#define DEFINE_UNSUPPORTED(function, ...)                 \
    fmi3Status function(__VA_ARGS__) {                    \
        return refuse_unsupported(BEGIN_CALL(component)); \
    }

/* The first three parameters of each function that names variables. */
#define INSTANCE_AND_REFERENCES \
    fmi3Instance component, const fmi3ValueReference references[], size_t count

DEFINE_UNSUPPORTED(fmi3EnterStepMode, fmi3Instance component)
DEFINE_UNSUPPORTED(fmi3EnterConfigurationMode, fmi3Instance component)
DEFINE_UNSUPPORTED(fmi3ExitConfigurationMode, fmi3Instance component)
DEFINE_UNSUPPORTED(fmi3EvaluateDiscreteStates, fmi3Instance component)
DEFINE_UNSUPPORTED(fmi3ActivateModelPartition, fmi3Instance component, fmi3ValueReference clock,
                   fmi3Float64 time)
DEFINE_UNSUPPORTED(fmi3GetOutputDerivatives, INSTANCE_AND_REFERENCES, const fmi3Int32 orders[],
                   fmi3Float64 values[], size_t n_values)
DEFINE_UNSUPPORTED(fmi3GetAdjointDerivative, INSTANCE_AND_REFERENCES,
                   const fmi3ValueReference knowns[], size_t n_knowns, const fmi3Float64 seed[],
                   size_t n_seed, fmi3Float64 sensitivity[], size_t n_sensitivity)
DEFINE_UNSUPPORTED(fmi3GetNumberOfVariableDependencies, fmi3Instance component,
                   fmi3ValueReference dependent, size_t *count)
DEFINE_UNSUPPORTED(fmi3GetVariableDependencies, fmi3Instance component,
                   fmi3ValueReference dependent, size_t dependent_elements[],
                   fmi3ValueReference independents[], size_t independent_elements[],
                   fmi3DependencyKind kinds[], size_t count)
DEFINE_UNSUPPORTED(fmi3GetClock, INSTANCE_AND_REFERENCES, fmi3Clock values[])
DEFINE_UNSUPPORTED(fmi3SetClock, INSTANCE_AND_REFERENCES, const fmi3Clock values[])
DEFINE_UNSUPPORTED(fmi3GetIntervalDecimal, INSTANCE_AND_REFERENCES, fmi3Float64 intervals[],
                   fmi3IntervalQualifier qualifiers[])
DEFINE_UNSUPPORTED(fmi3GetIntervalFraction, INSTANCE_AND_REFERENCES, fmi3UInt64 counters[],
                   fmi3UInt64 resolutions[], fmi3IntervalQualifier qualifiers[])
DEFINE_UNSUPPORTED(fmi3SetIntervalDecimal, INSTANCE_AND_REFERENCES, const fmi3Float64 intervals[])
DEFINE_UNSUPPORTED(fmi3SetIntervalFraction, INSTANCE_AND_REFERENCES, const fmi3UInt64 counters[],
                   const fmi3UInt64 resolutions[])
DEFINE_UNSUPPORTED(fmi3GetShiftDecimal, INSTANCE_AND_REFERENCES, fmi3Float64 shifts[])
DEFINE_UNSUPPORTED(fmi3GetShiftFraction, INSTANCE_AND_REFERENCES, fmi3UInt64 counters[],
                   fmi3UInt64 resolutions[])
DEFINE_UNSUPPORTED(fmi3SetShiftDecimal, INSTANCE_AND_REFERENCES, const fmi3Float64 shifts[])
DEFINE_UNSUPPORTED(fmi3SetShiftFraction, INSTANCE_AND_REFERENCES, const fmi3UInt64 counters[],
                   const fmi3UInt64 resolutions[])

/* The FMI functions of Model Exchange. The only event is a change of `status`. */
#include <math.h>

#include "instance.h"

#define NEED_STATES(values)                                                                       \
    NEED(values);                                                                                 \
    if (run->type != fmi2ModelExchange)                                                           \
        return msf_refuse(instance, "%s is for Model Exchange, not Co-Simulation.", __func__);    \
    if (count != STATES) return msf_refuse(instance, "%s takes %d values.", __func__, STATES)

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    ENTER(EXCHANGING);
    run->mode = EVENT;
    return fmi2OK;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *event) {
    ENTER(EVENT);
    NEED(event);
    memset(event, 0, sizeof *event);
    if (msf_bring_up_to_date(instance) != fmi2OK) return fmi2Error;
    msf_succeed(instance);
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    ENTER(EVENT);
    run->mode = CONTINUOUS;
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback,
                                       fmi2Boolean *needs_event, fmi2Boolean *terminate) {
    ENTER(CONTINUOUS);
    NEED(needs_event && terminate);
    *needs_event = *terminate = fmi2False;
    if (msf_bring_up_to_date(instance) != fmi2OK) return fmi2Error;
    const Evaluation *now = msf_evaluate(&instance->work, &run->progress.now);
    const char *cause = msf_broken_limit(now, STEP_FAILED);
    if (cause) return msf_fail(instance, STEP_FAILED, "The step failed: %s.", cause);
    *needs_event = run->failure || msf_warnings(now) != run->warnings;
    return fmi2OK;
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    ENTER(ANY_MODE & ~STEPPING & ~TERMINATED); /* nothing depends on it, and hosts set it early */
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real state[], size_t count) {
    ENTER(EXCHANGING);
    NEED_STATES(state);
    if (!isfinite(msf_scaled_size(state))) return msf_refuse(instance, "A state is not finite.");
    COPY(run->progress.now.state, state);
    return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real state[], size_t count) {
    ENTER(READABLE);
    NEED_STATES(state);
    const fmi2Status status = msf_bring_up_to_date(instance);
    memcpy(state, run->progress.now.state, count * sizeof *state);
    return status;
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t count) {
    ENTER(READABLE);
    NEED_STATES(rates);
    const fmi2Status status = msf_bring_up_to_date(instance);
    memcpy(rates, msf_evaluate(&instance->work, &run->progress.now)->rates, count * sizeof *rates);
    if (status != fmi2OK) return status;
    return isfinite(msf_scaled_size(rates)) ? fmi2OK : fmi2Discard; /* try a shorter step */
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    ENTER(ANY_MODE);
    NEED_STATES(nominals);
    memcpy(nominals, msf_scales, count * sizeof *nominals);
    return fmi2OK;
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    ENTER(READABLE & ~STEPPING);
    return count ? msf_refuse(instance, "This FMU has no event indicators.") : fmi2OK;
}

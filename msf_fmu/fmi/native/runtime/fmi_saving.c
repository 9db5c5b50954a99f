/* The FMI functions that save, restore and serialise an instance's state. */
#include <stdint.h>
#include <stdlib.h>

#include "instance.h"

typedef struct {
    uint64_t origin; /* first, as another FMU's state may be shorter than ours */
    uint64_t checksum;
    Run run;
} Saved;

static uint64_t fnv1a(const void *data, size_t size) {
    const unsigned char *bytes = data;
    uint64_t hash = 14695981039346656037u;
    for (size_t i = 0; i < size; i++) hash = (hash ^ bytes[i]) * 1099511628211u;
    return hash;
}

static uint64_t origin(void) { return fnv1a(GUID, sizeof GUID); }

static int is_ours(const void *state) { return *(const uint64_t *)state == origin(); }

static int is_sound(const Saved *saved) {
    return is_ours(saved) && saved->checksum == fnv1a(&saved->run, sizeof saved->run);
}

static fmi2Status refuse_state(const Instance *instance) {
    return msf_refuse(instance, "The saved state is damaged or from another FMU.");
}

static fmi2Status store(const Instance *instance, const Saved *saved, fmi2FMUstate *state) {
    if (!*state) *state = malloc(sizeof *saved);
    if (!*state) return msf_refuse(instance, "There is no memory for a saved state.");
    memcpy(*state, saved, sizeof *saved);
    return fmi2OK;
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    NEED(state);
    if (*state && !is_ours(*state)) return refuse_state(instance);
    Saved saved;
    memcpy(&saved.run, run, sizeof *run);
    saved.origin = origin();
    saved.checksum = fnv1a(run, sizeof *run);
    return store(instance, &saved, state);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    ENTER(ANY_MODE);
    NEED(state);
    const Saved *saved = state;
    if (!is_sound(saved)) return refuse_state(instance);
    if (saved->run.type != run->type)
        return msf_refuse(instance, "A saved state cannot pass between Co-Simulation and "
                                    "Model Exchange.");
    memcpy(run, &saved->run, sizeof *run);
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    if (!state || !*state) return fmi2OK; /* as the standard asks */
    if (!is_ours(*state)) return refuse_state(instance);
    free(*state);
    *state = NULL;
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    ENTER(ANY_MODE);
    NEED(state && size);
    *size = sizeof(Saved);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[],
                                 size_t size) {
    ENTER(ANY_MODE);
    NEED(state && bytes);
    if (!is_ours(state)) return refuse_state(instance);
    if (size < sizeof(Saved))
        return msf_refuse(instance, "A saved state needs %u bytes.", (unsigned)sizeof(Saved));
    memcpy(bytes, state, sizeof(Saved));
    return fmi2OK;
}

/* Not every host clears `*state` first, so this always makes a new one. */
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    NEED(bytes && state);
    Saved saved;
    if (size != sizeof saved) return refuse_state(instance);
    memcpy(&saved, bytes, size);
    if (!is_sound(&saved)) return refuse_state(instance);
    *state = NULL;
    return store(instance, &saved, state);
}

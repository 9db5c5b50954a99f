/* The FMI functions that save, restore and serialise an instance's state. */
#include <stdint.h>
#include <stdlib.h>

#include "instance.h"

typedef struct {
    uint64_t checksum;
    Run run;
} Saved;

/* FNV-1a. Starting from the GUID makes another FMU's state look damaged. */
static uint64_t checksum(const Run *run) {
    const unsigned char *bytes = (const unsigned char *)run;
    uint64_t hash = 14695981039346656037u;
    for (const char *letter = GUID; *letter; letter++) hash = (hash ^ *letter) * 1099511628211u;
    for (size_t i = 0; i < sizeof *run; i++) hash = (hash ^ bytes[i]) * 1099511628211u;
    return hash;
}

static fmi2Status refuse_state(const Instance *instance) {
    return msf_refuse(instance, "The saved state is damaged or from another FMU, so it was not set.");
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
    Saved saved;
    memcpy(&saved.run, run, sizeof *run);
    saved.checksum = checksum(&saved.run);
    return store(instance, &saved, state);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    ENTER(ANY_MODE);
    NEED(state);
    const Saved *saved = state;
    if (saved->checksum != checksum(&saved->run) || saved->run.type != run->type)
        return refuse_state(instance);
    memcpy(run, &saved->run, sizeof *run);
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    NEED(state);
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

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size) {
    ENTER(ANY_MODE);
    NEED(state && bytes);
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
    if (saved.checksum != checksum(&saved.run)) return refuse_state(instance);
    *state = NULL;
    return store(instance, &saved, state);
}

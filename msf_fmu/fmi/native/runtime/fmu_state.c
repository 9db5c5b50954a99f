/* Serves the FMI calls that save, restore and serialise the state of an instance.
 *
 * The host holds a saved state as an opaque pointer, which points to a SavedState. That has a copy
 * of `instance->run`, which is all that a run changes. It has no pointers, so its bytes are also
 * its serialised form. The refuse functions log a message and return FMI_ERROR. */
#include <stdlib.h>

#include "instance.h"

typedef struct {
    uint64_t fmu_id;   /* a hash of the GUID. It is first, as another FMU's state may be shorter */
    uint64_t checksum; /* a hash of `run` */
    RunState run;      /* the instance's state */
} SavedState;

/* Returns the 64-bit FNV-1a hash of some bytes. */
static uint64_t fnv1a_hash(const void *data, size_t size) {
    const uint64_t offset_basis = 14695981039346656037u;
    const uint64_t prime = 1099511628211u;
    const unsigned char *bytes = data;
    uint64_t hash = offset_basis;
    for (size_t i = 0; i < size; i++) {
        hash = (hash ^ bytes[i]) * prime;
    }
    return hash;
}

/* Returns the number that marks the states that this FMU saves. */
static uint64_t this_fmu_id(void) {
    return fnv1a_hash(GUID, sizeof GUID);
}

/* Returns whether this FMU saved a state. It reads only the first eight bytes. */
static int is_from_this_fmu(const void *state) {
    return *(const uint64_t *)state == this_fmu_id();
}

/* Returns whether this FMU saved a state, and its checksum is right. */
static int is_intact(const SavedState *saved) {
    return is_from_this_fmu(saved) && saved->checksum == fnv1a_hash(&saved->run, sizeof saved->run);
}

/* Refuses a saved state that cannot be used. */
static FmiStatus refuse_saved_state(const Instance *instance) {
    return refuse(instance, "The saved state is damaged or from another FMU.");
}

/* Copies a saved state to `*state`, which is allocated first if it is NULL. */
static FmiStatus copy_to_host(const Instance *instance, const SavedState *saved, void **state) {
    if (!*state) {
        *state = malloc(sizeof *saved);
    }
    if (!*state) {
        return refuse(instance, "There is no memory for a saved state.");
    }
    memcpy(*state, saved, sizeof *saved);
    return FMI_OK;
}

/* Saves the instance's state to `*state`, which is NULL or an earlier saved state to overwrite. */
static FmiStatus get_fmu_state(Instance *instance, void **state) {
    if (!is_in_mode(instance, ANY_MODE)) {
        return refuse_wrong_mode(instance);
    }
    if (!state) {
        return refuse_null_pointer(instance);
    }
    if (*state && !is_from_this_fmu(*state)) {
        return refuse_saved_state(instance);
    }
    /* memcpy, unlike an assignment, is sure to copy the padding, which the checksum covers. */
    SavedState saved;
    memcpy(&saved.run, &instance->run, sizeof saved.run);
    saved.fmu_id = this_fmu_id();
    saved.checksum = fnv1a_hash(&instance->run, sizeof instance->run);
    return copy_to_host(instance, &saved, state);
}

/* Restores a state that an instance of this FMU, with the same interface type, has saved. */
static FmiStatus set_fmu_state(Instance *instance, void *state) {
    if (!is_in_mode(instance, ANY_MODE)) {
        return refuse_wrong_mode(instance);
    }
    if (!state) {
        return refuse_null_pointer(instance);
    }
    const SavedState *saved = state;
    if (!is_intact(saved)) {
        return refuse_saved_state(instance);
    }
    if (saved->run.type != instance->run.type) {
        return refuse(instance,
                      "A saved state cannot pass between Co-Simulation and Model Exchange.");
    }
    memcpy(&instance->run, &saved->run, sizeof instance->run);
    msf_set_parameters(&instance->work, instance->run.parameters_in_use);
    return FMI_OK;
}

/* Frees a saved state, and sets `*state` to NULL. The standard allows a null pointer here. */
static FmiStatus free_fmu_state(Instance *instance, void **state) {
    if (!is_in_mode(instance, ANY_MODE)) {
        return refuse_wrong_mode(instance);
    }
    if (!state || !*state) {
        return FMI_OK;
    }
    if (!is_from_this_fmu(*state)) {
        return refuse_saved_state(instance);
    }
    free(*state);
    *state = NULL;
    return FMI_OK;
}

/* Gives the number of bytes in a serialised state, which is the same for all states. */
static FmiStatus get_serialised_size(Instance *instance, void *state, size_t *size) {
    if (!is_in_mode(instance, ANY_MODE)) {
        return refuse_wrong_mode(instance);
    }
    if (!state || !size) {
        return refuse_null_pointer(instance);
    }
    *size = sizeof(SavedState);
    return FMI_OK;
}

/* Copies a saved state into the host's buffer of `size` bytes. */
static FmiStatus serialise_fmu_state(Instance *instance, void *state, void *bytes, size_t size) {
    if (!is_in_mode(instance, ANY_MODE)) {
        return refuse_wrong_mode(instance);
    }
    if (!state || !bytes) {
        return refuse_null_pointer(instance);
    }
    if (!is_from_this_fmu(state)) {
        return refuse_saved_state(instance);
    }
    if (size < sizeof(SavedState)) {
        return refuse(instance, "A saved state needs %u bytes.", (unsigned)sizeof(SavedState));
    }
    memcpy(bytes, state, sizeof(SavedState));
    return FMI_OK;
}

/* Checks serialised bytes, and makes a saved state from them. It always allocates a new one,
 * because not every host clears `*state` first. */
static FmiStatus deserialise_fmu_state(Instance *instance, const void *bytes, size_t size,
                                       void **state) {
    if (!is_in_mode(instance, ANY_MODE)) {
        return refuse_wrong_mode(instance);
    }
    if (!bytes || !state) {
        return refuse_null_pointer(instance);
    }
    SavedState saved;
    if (size != sizeof saved) {
        return refuse_saved_state(instance);
    }
    memcpy(&saved, bytes, size);
    if (!is_intact(&saved)) {
        return refuse_saved_state(instance);
    }
    *state = NULL;
    return copy_to_host(instance, &saved, state);
}

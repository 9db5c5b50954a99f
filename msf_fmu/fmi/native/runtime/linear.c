/* Solves the linear systems (shift I - J) x = b of the implicit methods, where J is the Jacobian of
 * the plant's rates with respect to its states.
 *
 * The workspace caches J at one point, and the LU factors for the last few shifts. The generated
 * msf_eliminate and msf_substitute do the arithmetic. The system has N_UNKNOWNS unknowns: the
 * N_STATES states, followed by running totals over the stages, which keep the matrix sparse.
 *
 * A Real is a double, or a SIMD vector with one plant in each lane. */
#include "solver.h"

/* Prepares msf_solve for the Jacobian at `point` and this shift, in 1/s. It computes the Jacobian
 * and the factors only if they are not cached. */
void msf_factorise(Workspace *work, const Point *point, Real shift) {
    if (memcmp(&work->jacobian_point, point, sizeof *point) != 0) {
        msf_update_jacobian(work, point);
        work->jacobian_point = *point;
        work->factors_made = 0;
    }
    for (int i = 0; i < work->factors_made && i < N_CACHED_FACTORS; i++) {
        if (!ANY(work->factors[i].shift != shift)) {
            work->factors_in_use = i;
            return;
        }
    }

    /* Overwrite the oldest factors. The count wraps to "full", so that it cannot overflow. */
    work->factors_in_use = work->factors_made % N_CACHED_FACTORS;
    work->factors_made++;
    if (work->factors_made == 2 * N_CACHED_FACTORS) {
        work->factors_made = N_CACHED_FACTORS;
    }
    Factors *factors = &work->factors[work->factors_in_use];
    factors->shift = shift;
    msf_eliminate(work->jacobian, shift, factors->entries);
}

/* Overwrites b with the solution x, for the matrix of the last msf_factorise. The array must have
 * room for N_UNKNOWNS values, of which the caller sets the first N_STATES. */
void msf_solve(const Workspace *work, Real *b) {
    for (int i = N_STATES; i < N_UNKNOWNS; i++) {
        b[i] = 0.0;
    }
    msf_substitute(work->factors[work->factors_in_use].entries, b);
}

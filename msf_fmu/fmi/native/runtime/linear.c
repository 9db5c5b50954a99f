/* Sparse LU factors of (shift I - J), in the order that the builder planned. */
#include "solver.h"

/* Row by row, into L, the pivot's reciprocal, and U over its pivot. */
static void eliminate(double *factors) {
    const int *step = msf_lu_steps;
    for (int r = 0; r < UNKNOWNS; r++) {
        for (const int *end = msf_lu_steps + 3 * msf_lu_step_ends[r]; step < end; step += 3)
            factors[step[0]] -= factors[step[1]] * factors[step[2]];
        const double reciprocal = factors[msf_lu_pivots[r]] = 1.0 / factors[msf_lu_pivots[r]];
        for (int e = msf_lu_pivots[r] + 1; e < msf_lu_starts[r + 1]; e++) factors[e] *= reciprocal;
    }
}

void msf_factorise(Workspace *work, const Point *at, double shift) {
    if (memcmp(&work->jacobian_at, at, sizeof *at) != 0) {
        work->jacobian_at = *at;
        msf_call(work, msf_jacobian, at, NULL, work->jacobian);
        work->factors_made = 0;
    }
    for (int i = 0; i < work->factors_made && i < KEPT_FACTORS; i++)
        if (work->factors[work->factors_in_use = i].shift == shift) return;
    work->factors_in_use = work->factors_made++ % KEPT_FACTORS;
    if (work->factors_made == 2 * KEPT_FACTORS) work->factors_made = KEPT_FACTORS;

    Factors *const factors = &work->factors[work->factors_in_use];
    double *const entries = factors->entries;
    *factors = (Factors){shift};
    for (int i = 0; i < NONZEROS; i++) entries[msf_lu_slots[i]] = -work->jacobian[i];
    for (int i = 0; i < STATES; i++) entries[msf_lu_pivots[msf_lu_rank[i]]] += shift;
    eliminate(entries);
}

void msf_solve(const Workspace *work, double *b) {
    for (int i = STATES; i < UNKNOWNS; i++) b[i] = 0.0;
    msf_substitute(work->factors[work->factors_in_use].entries, b);
}

/* Sparse LU factors of (shift I - J), in the order that the builder planned. */
#include "solver.h"

static void eliminate(double *factors) {
    double row[UNKNOWNS];
    for (int r = 0; r < UNKNOWNS; r++) {
        const int start = msf_lu_starts[r], pivot = msf_lu_pivots[r], end = msf_lu_starts[r + 1];
        for (int e = start; e < end; e++) row[msf_lu_columns[e]] = factors[e];
        for (int e = start; e < pivot; e++) {
            const int above = msf_lu_rank[msf_lu_columns[e]];
            const double multiple = row[msf_lu_columns[e]] * factors[msf_lu_pivots[above]];
            for (int u = msf_lu_pivots[above] + 1; u < msf_lu_starts[above + 1]; u++)
                row[msf_lu_columns[u]] -= multiple * factors[u];
            factors[e] = multiple;
        }
        factors[pivot] = 1.0 / row[msf_lu_columns[pivot]];
        for (int e = pivot + 1; e < end; e++) factors[e] = row[msf_lu_columns[e]];
    }
}

void msf_factorise(Workspace *work, const Point *at, double shift) {
    if (memcmp(&work->jacobian_at, at, sizeof *at) != 0) {
        work->jacobian_at = *at;
        msf_call(msf_jacobian, at, NULL, work->jacobian);
    } else if (shift == work->shift) {
        return;
    }
    work->shift = shift;
    memset(work->factors, 0, sizeof work->factors);
    for (int i = 0; i < NONZEROS; i++) work->factors[msf_lu_slots[i]] = -work->jacobian[i];
    for (int i = 0; i < STATES; i++) work->factors[msf_lu_pivots[msf_lu_rank[i]]] += shift;
    eliminate(work->factors);
}

void msf_solve(const Workspace *work, double *b) {
    const double *factors = work->factors;
    for (int i = STATES; i < UNKNOWNS; i++) b[i] = 0.0;
    for (int r = 0; r < UNKNOWNS; r++) {
        const int pivot = msf_lu_pivots[r];
        double sum = b[msf_lu_columns[pivot]];
        for (int e = msf_lu_starts[r]; e < pivot; e++) sum -= factors[e] * b[msf_lu_columns[e]];
        b[msf_lu_columns[pivot]] = sum;
    }
    for (int r = UNKNOWNS - 1; r >= 0; r--) {
        const int pivot = msf_lu_pivots[r];
        double sum = b[msf_lu_columns[pivot]];
        for (int e = msf_lu_starts[r + 1] - 1; e > pivot; e--)
            sum -= factors[e] * b[msf_lu_columns[e]];
        b[msf_lu_columns[pivot]] = sum * factors[pivot];
    }
}

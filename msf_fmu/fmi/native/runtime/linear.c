/* Keeps the Jacobian J, and the factors of (shift I - J) for the last few shifts. */
#include "solver.h"

void msf_factorise(Workspace *work, const Point *at, Real shift) {
    if (memcmp(&work->jacobian_at, at, sizeof *at) != 0) {
        msf_differentiate(work, at);
        work->jacobian_at = *at;
        work->factors_made = 0;
    }
    for (int i = 0; i < work->factors_made && i < KEPT; i++)
        if (!ANY(work->factors[work->factors_in_use = i].shift != shift)) return;
    work->factors_in_use = work->factors_made++ % KEPT;
    if (work->factors_made == 2 * KEPT) work->factors_made = KEPT;
    work->factors[work->factors_in_use].shift = shift;
    msf_eliminate(work->jacobian, shift, work->factors[work->factors_in_use].entries);
}

void msf_solve(const Workspace *work, Real *b) {
    for (int i = STATES; i < UNKNOWNS; i++) b[i] = 0.0;
    msf_substitute(work->factors[work->factors_in_use].entries, b);
}

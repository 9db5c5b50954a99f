/* The host's loop, which is not timed. A solver supplies the four functions below.
 *
 *     program SETTINGS_FILE OUTPUTS_FILE STEP REPEATS RAMPS SOLVER_ARGUMENT...
 *
 * The files hold rows of doubles, one row a step. With RAMPS 1, each leads to the next.
 * It prints the seconds spent in `step`. Each
 * step counts with its shortest time over the repeats, which removes other programs' noise.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "plant_sizes.h"

static void start(char **arguments, const double *settings);
static void set(const double *settings, const double *slopes);
static void step(double time, double duration);
static void get(double *outputs);

static void require(int holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "%s failed\n", what);
    exit(1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int argc, char **argv) {
    enum { MOST_STEPS = 10000 };
    static double settings[MOST_STEPS][N_SETTINGS], best[MOST_STEPS], outputs[N_OUTPUTS];
    FILE *given = fopen(argv[1], "rb"), *results = fopen(argv[2], "wb");
    require(given && results, "opening the files");
    const int steps = fread(settings, sizeof settings[0], MOST_STEPS, given);
    const double duration = atof(argv[3]);
    double total = 0.0;
    for (int repeat = 0; repeat < atoi(argv[4]); repeat++) {
        start(argv + 6, settings[0]);
        total = 0.0;
        for (int i = 0; i < steps; i++) {
            double slopes[N_SETTINGS] = {0.0};
            for (int k = 0; k < N_SETTINGS && atoi(argv[5]) && i + 1 < steps; k++)
                slopes[k] = (settings[i + 1][k] - settings[i][k]) / duration;
            set(settings[i], slopes);
            const double before = now();
            step(i * duration, duration);
            const double spent = now() - before;
            best[i] = repeat ? fmin(best[i], spent) : spent;
            total += best[i];
            get(outputs);
            if (!repeat) fwrite(outputs, sizeof outputs, 1, results);
        }
    }
    printf("%.9f\n", total);
    return fclose(results);
}

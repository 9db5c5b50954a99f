/* Takes an FMU along a block of legs through its FMI functions, with no Python between them. */
#include <stddef.h>

#include "fmi2FunctionTypes.h"

enum { MOST_SETTINGS = 64 };

typedef struct {
    fmi2SetRealTYPE *set;
    fmi2SetRealInputDerivativesTYPE *set_slopes;
    fmi2DoStepTYPE *step;
    fmi2GetRealTYPE *get;
    fmi2GetIntegerTYPE *get_integer;
} Calls;

/* `references` are the settings', the outputs', that of status, then those of the outputs that are
 * `glanced` at after every leg. The arrays are those of solver/legs.py. Returns how many legs were done. */
#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
int follow(const Calls *fmi, fmi2Component c, const fmi2ValueReference *references, int settings,
           int outputs, int glanced, int legs, const double *time, const double *begin,
           const double *end, const char *shown, double *readings, double *glances) {
    fmi2Integer orders[MOST_SETTINGS], status;
    double slopes[MOST_SETTINGS];
    for (int leg = 0; leg < legs; leg++, begin += settings, end += settings) {
        const double duration = time[leg + 1] - time[leg];
        for (int i = 0; i < settings; i++) orders[i] = 1, slopes[i] = (end[i] - begin[i]) / duration;
        if (fmi->set(c, references, settings, begin) > fmi2Warning ||
            fmi->set_slopes(c, references, settings, orders, slopes) > fmi2Warning ||
            fmi->step(c, time[leg], duration, fmi2True) > fmi2Warning)
            return leg;
        if (!glanced && !shown[leg]) continue;
        fmi->get_integer(c, references + settings + outputs, 1, &status);
        if (glanced) fmi->get(c, references + settings + outputs + 1, glanced, glances);
        glances[glanced] = status;
        glances += glanced + 1;
        if (!shown[leg]) continue;
        fmi->get(c, references + settings, outputs, readings);
        readings[outputs] = status;
        readings += outputs + 1;
    }
    return legs;
}

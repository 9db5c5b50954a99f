/* A program that embeds Python, as a plant's own application might. It runs the code in its only
 * argument. It names itself as sys.executable, and leaves all signals as they are. */
#include <Python.h>

int main(int argc, char **argv) {
    if (argc != 2) {
        fclose(fopen("started-again", "w"));
        return 2;
    }
    PyConfig config;
    PyConfig_InitPythonConfig(&config);
    config.parse_argv = 0;
    config.install_signal_handlers = 0;
    PyConfig_SetBytesString(&config, &config.executable, argv[0]);
    const PyStatus status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    if (PyStatus_Exception(status)) {
        Py_ExitStatusException(status);
    }
    const int has_failed = PyRun_SimpleString(argv[1]);
    return Py_FinalizeEx() || has_failed;
}

/* Gives a workspace the design parameters that the plant was built with. */
static void set_default_parameters(Workspace *work) {
    double parameters[N_PARAMETERS];
    for (int i = 0; i < N_PARAMETERS; i++) {
        parameters[i] = msf_setting_info[N_SETTINGS + i].start;
    }
    msf_set_parameters(work, parameters);
}

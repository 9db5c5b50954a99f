/* Gives a workspace the parameters that the plant was built with. */
static void take_design(Workspace *work) {
    double parameters[N_PARAMETERS];
    for (int i = 0; i < N_PARAMETERS; i++) parameters[i] = msf_setting_info[N_SETTINGS + i].start;
    msf_set_parameters(work, parameters);
}

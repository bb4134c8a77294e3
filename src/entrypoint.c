/* R calls this on loading; it also keeps the linker from dropping the Rust library. */
void R_init_damcmc_extendr(void *dll);

void R_init_damcmc(void *dll) {
    R_init_damcmc_extendr(dll);
}

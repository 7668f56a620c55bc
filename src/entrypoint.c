// Hands routine registration to the Rust static library.

void R_init_triad_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_triad(void *dll) {
    register_extendr_panic_hook();
    R_init_triad_extendr(dll);
}

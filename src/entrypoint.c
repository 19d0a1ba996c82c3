// Forwards routine registration to Rust, which also keeps the linker from dropping the library.

#include <setjmp.h>
#include <stddef.h>

typedef struct SEXPREC *SEXP;
typedef enum { FALSE = 0, TRUE } Rboolean;

SEXP R_UnwindProtect(SEXP (*body)(void *), void *data, void (*clean)(void *, Rboolean),
                     void *clean_data, SEXP token);
void R_init_cointbma_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_cointbma(void *dll) {
    register_extendr_panic_hook();
    R_init_cointbma_extendr(dll);
}

static void intercept(void *buffer, Rboolean jump) {
    if (jump) longjmp(*(jmp_buf *)buffer, 1);
}

// Returns NULL if R tried to jump out of `body`; `token` then holds the jump. Rust has no setjmp.
SEXP cointbma_catch_jump(SEXP (*body)(void *), void *data, SEXP token) {
    jmp_buf buffer;
    if (setjmp(buffer)) return NULL;
    return R_UnwindProtect(body, data, intercept, &buffer, token);
}

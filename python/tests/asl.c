// The AMPL Solver Library's side of the protocol, for test_asl.py.
//
//   asl binary STUB COPY   writes STUB.nl again as COPY.nl, in the binary form
//   asl read STUB          prints STUB.sol as the library reads it, a part on each line
//   asl write STUB         writes STUB.sol with every entry of each suffix set

#include "getstub.h"

static SufDecl SUFFIXES[] = {
    {"sstatus", NULL, ASL_Sufkind_var, 0},
    {"sstatus", NULL, ASL_Sufkind_con, 0},
    {"lower_bound_duals", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
    {"upper_bound_duals", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
};

static void print_reals(const char *name, const real *values, int count) {
    printf("%s", name);
    for (int at = 0; values && at < count; at++) printf(" %.17g", values[at]);
    printf("\n");
}

static int print_answer(ASL *asl) {
    real *values = NULL, *duals = NULL;
    char *message = read_soln(&values, &duals);
    if (!message) return 1;
    printf("code %d\n", solve_result_num);
    print_reals("values", values, n_var);
    print_reals("duals", duals, n_con);
    printf("message %s\n", message);
    return 0;
}

static int write_answer(ASL *asl) {
    int length = n_var + n_con, count = sizeof SUFFIXES / sizeof *SUFFIXES;
    real *reals = M1alloc(length * sizeof *reals);
    int *integers = M1alloc(length * sizeof *integers);
    for (int at = 0; at < length; at++) reals[at] = integers[at] = 1;
    suf_declare(SUFFIXES, count);
    for (SufDecl *suffix = SUFFIXES; suffix < SUFFIXES + count; suffix++) {
        if (suffix->kind & ASL_Sufkind_real) {
            suf_rput(suffix->name, suffix->kind & ASL_Sufkind_mask, reals);
        } else {
            suf_iput(suffix->name, suffix->kind & ASL_Sufkind_mask, integers);
        }
    }
    amplflag = 1;
    solve_result_num = 0;
    write_sol("made up", reals, reals, NULL);
    return 0;
}

int main(int count, char **arguments) {
    if (count < 3) return 2;
    ASL *asl = ASL_alloc(ASL_read_fg);
    FILE *model = jac0dim(arguments[2], (fint)strlen(arguments[2]));
    if (strcmp(arguments[1], "binary") == 0) {
        return fg_wread(model, 0) || fg_write(arguments[3], NULL, ASL_write_binary);
    }
    if (fg_read(model, 0)) return 1;
    return strcmp(arguments[1], "read") == 0 ? print_answer(asl) : write_answer(asl);
}

// Builds a model from arrays, solves it, changes it and solves it again.
//
//     cc workshop.c $(pkg-config --cflags --libs splitlp) -o workshop

#include <math.h>
#include <splitlp.h>
#include <stdio.h>
#include <stdlib.h>

static void check(SplitlpCode code) {
    if (code != SPLITLP_OK) {
        fprintf(stderr, "splitlp: %s\n", splitlp_last_error());
        exit(EXIT_FAILURE);
    }
}

// Anything but 0 would stop the solve.
static int log_event(const SplitlpEvent *event, void *stream) {
    fprintf((FILE *)stream, "%s\n", event->text);
    return 0;
}

static void solve_and_print(SplitlpSolver *solver) {
    SplitlpStatus status;
    check(splitlp_solve(solver, &status));
    if (status != SPLITLP_OPTIMAL) {
        const char *message;
        check(splitlp_get_message(solver, &message));
        printf("no optimum: %s\n", message);
        return;
    }
    double profit, made[2], prices[2];
    check(splitlp_get_objective(solver, &profit));
    check(splitlp_get_values(solver, made, 2));
    check(splitlp_get_duals(solver, prices, 2));
    printf("profit %g from %g chairs and %g stools; timber is worth %g\n", profit, made[0], made[1],
           prices[0]);
}

int main(void) {
    // Maximise 8 chairs + 5 stools, with 2 chairs + stools <= 16 and chairs + stools <= 10.
    const SplitlpArrays arrays = {
        .columns = 2,
        .rows = 2,
        .entries = 4,
        .sense = SPLITLP_MAXIMIZE,
        .cost = (const double[]){8, 5},
        .column_lower = (const double[]){0, 0},
        .column_upper = (const double[]){INFINITY, INFINITY},
        .row_lower = (const double[]){-INFINITY, -INFINITY},
        .row_upper = (const double[]){16, 10},
        .layout = SPLITLP_BY_ROWS,
        .starts = (const size_t[]){0, 2, 4},
        .indices = (const size_t[]){0, 1, 0, 1},
        .values = (const double[]){2, 1, 1, 1},
    };
    SplitlpSolver *solver;
    check(splitlp_create(&arrays, &solver));
    check(splitlp_set_option(solver, "time_limit", "60"));
    check(splitlp_set_callback(solver, log_event, stderr));
    solve_and_print(solver);

    // With more timber. This solve starts from the last basis.
    check(splitlp_set_row_bounds(solver, 0, -INFINITY, 18));
    solve_and_print(solver);

    check(splitlp_free(solver));
    return 0;
}

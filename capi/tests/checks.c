// Calls every function of the header, rightly and wrongly. It writes files in the current folder.

#include <math.h>
#include <splitlp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == SPLITLP_OK)
#define FAILS(call, code, words) \
    CHECK((call) == SPLITLP_ERROR_##code && strstr(splitlp_last_error(), words))
#define NEAR(found, right) CHECK(fabs((found) - (right)) < 1e-7)

static void check(int holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\nlast error: %s\n", line, condition, splitlp_last_error());
        exit(EXIT_FAILURE);
    }
}

// Maximise 8 x + 5 y + 2, with 2 x + y <= 16, x + y <= 10 and x <= 7.
static const double COST[] = {8, 5}, LOWER[] = {0, 0}, UPPER[] = {INFINITY, 1e20};
static const double ROW_LOWER[] = {-INFINITY, -INFINITY, -INFINITY}, ROW_UPPER[] = {16, 10, 7};
static const size_t STARTS[] = {0, 3, 5}, ROWS[] = {0, 1, 2, 0, 1};
static const double ENTRIES[] = {2, 1, 1, 1, 1};
static const SplitlpArrays WORKSHOP = {
    2, 3, 5, SPLITLP_MAXIMIZE, 2, COST, LOWER, UPPER, ROW_LOWER, ROW_UPPER,
    SPLITLP_BY_COLUMNS, STARTS, ROWS, ENTRIES,
};

static SplitlpSolver *workshop(void) {
    SplitlpSolver *solver;
    OK(splitlp_create(&WORKSHOP, &solver));
    return solver;
}

static SplitlpStatus solve(SplitlpSolver *solver) {
    SplitlpStatus status;
    OK(splitlp_solve(solver, &status));
    return status;
}

static double optimum(SplitlpSolver *solver) {
    double objective;
    CHECK(solve(solver) == SPLITLP_OPTIMAL);
    OK(splitlp_get_objective(solver, &objective));
    return objective;
}

static double statistic(const SplitlpSolver *solver, const char *name) {
    double value;
    OK(splitlp_get_statistic(solver, name, &value));
    return value;
}

static void the_answer_has_every_part(void) {
    SplitlpSolver *solver = workshop();
    double bound, least[3], greatest[3], found[3];
    int columns[2], rows[3];
    FAILS(splitlp_get_values(solver, found, 2), ABSENT, "not been solved");
    FAILS(splitlp_get_basis(solver, columns, 2, rows, 3), ABSENT, "no basis");
    OK(splitlp_set_option(solver, "ranging", "off"));
    OK(splitlp_set_option(solver, "ranging", "TRUE"));
    NEAR(optimum(solver), 70);
    OK(splitlp_get_bound(solver, &bound));
    CHECK(bound >= 70 && bound < 70.001);
    OK(splitlp_get_values(solver, found, 2));
    NEAR(found[0], 6);
    OK(splitlp_get_reduced_costs(solver, found, 2));
    CHECK(found[0] == 0 && found[1] == 0);
    OK(splitlp_get_activities(solver, found, 3));
    NEAR(found[2], 6);
    OK(splitlp_get_duals(solver, found, 3));
    NEAR(found[0], 3);
    OK(splitlp_get_basis(solver, columns, 2, rows, 3));
    CHECK(columns[1] == SPLITLP_BASIC && rows[0] == SPLITLP_AT_UPPER && rows[2] == SPLITLP_BASIC);
    OK(splitlp_get_cost_ranges(solver, least, greatest, 2));
    NEAR(least[0], 5);
    NEAR(greatest[0], 10);
    OK(splitlp_get_bound_ranges(solver, least, greatest, 3));
    NEAR(greatest[0], 17);
    CHECK(isnan(least[2]));
    FAILS(splitlp_get_row_ray(solver, found, 3), ABSENT, "optimal");
    OK(splitlp_free(solver));
}

static void changes_are_solved_from_the_basis(void) {
    SplitlpSolver *solver = workshop();
    double ray[4];
    size_t columns, rows, entries;
    const char *text;
    NEAR(optimum(solver), 70);
    OK(splitlp_set_cost(solver, 1, 9));
    FAILS(splitlp_get_objective(solver, ray), ABSENT, "changed");
    NEAR(optimum(solver), 92);
    CHECK(statistic(solver, "iterations") == 0 && statistic(solver, "simplex_iterations") > 0);
    OK(splitlp_set_column_bounds(solver, 1, 1, 8));
    NEAR(optimum(solver), 90);
    OK(splitlp_add_row(solver, "paint", -INFINITY, 5, (size_t[]){1}, (double[]){1}, 1));
    NEAR(optimum(solver), 87);
    OK(splitlp_set_sense(solver, SPLITLP_MINIMIZE));
    NEAR(optimum(solver), 11);

    OK(splitlp_add_column(solver, NULL, -1, 0, INFINITY, (size_t[]){0}, (double[]){-1}, 1));
    CHECK(solve(solver) == SPLITLP_UNBOUNDED);
    OK(splitlp_get_column_ray(solver, ray, 3));
    CHECK(ray[2] > 0);
    OK(splitlp_set_row_bounds(solver, 3, 9, INFINITY));
    CHECK(solve(solver) == SPLITLP_INFEASIBLE);
    OK(splitlp_get_row_ray(solver, ray, 4));
    CHECK(ray[3] > 0);
    OK(splitlp_get_message(solver, &text));
    CHECK(*text);

    OK(splitlp_get_size(solver, &columns, &rows, &entries));
    CHECK(columns == 3 && rows == 4 && entries == 7);
    OK(splitlp_get_row_name(solver, 3, &text));
    CHECK(strcmp(text, "paint") == 0);
    OK(splitlp_free(solver));
}

static void models_and_bases_go_through_files(void) {
    SplitlpSolver *first = workshop(), *second;
    const char *text;
    FAILS(splitlp_write_basis(first, "best.bas"), ABSENT, "no basis");
    NEAR(optimum(first), 70);
    OK(splitlp_write(first, "model.mps.gz"));
    OK(splitlp_write_basis(first, "best.bas"));
    FAILS(splitlp_write(first, "absent/model.lp"), FILE, "absent/model.lp");
    FAILS(splitlp_read("best.bas", &second), FILE, "best.bas");
    CHECK(second == NULL);

    OK(splitlp_read("model.mps.gz", &second));
    FAILS(splitlp_read_basis(second, "absent.bas"), FILE, "absent.bas");
    OK(splitlp_read_basis(second, "best.bas"));
    NEAR(optimum(second), 70);
    CHECK(statistic(second, "iterations") + statistic(second, "simplex_iterations") == 0);
    const int all_basic[3] = {SPLITLP_BASIC, SPLITLP_BASIC, SPLITLP_BASIC};
    OK(splitlp_set_basis(second, all_basic, 2, all_basic, 3));
    NEAR(optimum(second), 70);
    OK(splitlp_get_warnings(second, &text));
    CHECK(strstr(text, "basis") != NULL);
    OK(splitlp_free(first));
    OK(splitlp_free(second));

    FILE *file = fopen("integer.lp", "w");
    CHECK(file && fputs("Maximize\n x\nSubject To\n 2 x <= 3\nGenerals\n x\nEnd\n", file) >= 0);
    fclose(file);
    OK(splitlp_read("integer.lp", &first));
    OK(splitlp_get_warnings(first, &text));
    CHECK(strstr(text, "integer") != NULL);
    OK(splitlp_get_column_name(first, 0, &text));
    CHECK(strcmp(text, "x") == 0);
    NEAR(optimum(first), 1.5);
    OK(splitlp_free(first));
}

static void qaplib_data_become_the_chosen_relaxation(void) {
    SplitlpSolver *solver;
    const char *name;
    FILE *file = fopen("line.dat", "w");
    CHECK(file && fputs("3  0 5 1  5 0 2  1 2 0    0 1 2  1 0 1  2 1 0", file) >= 0);
    fclose(file);
    FAILS(splitlp_read_qaplib("line.dat", 3, &solver), ARGUMENT, "SplitlpRelaxation");
    OK(splitlp_read_qaplib("line.dat", SPLITLP_LEVEL_TWO, &solver));
    OK(splitlp_get_column_name(solver, 27, &name));
    CHECK(strcmp(name, "z0_0_1_1_2_2") == 0);
    NEAR(optimum(solver), 18);
    OK(splitlp_free(solver));
}

static int stop_at_the_second(const SplitlpEvent *event, void *solver) {
    FAILS(splitlp_set_cost(solver, 0, 1), BUSY, "another call");
    FAILS(splitlp_free(solver), BUSY, "another call");
    return event->kind == SPLITLP_EVENT_ITERATION && event->iteration == 2;
}

static int interrupt(const SplitlpEvent *event, void *solver) {
    CHECK(event->text != NULL);
    OK(splitlp_interrupt(solver));
    return 0;
}

static void limits_and_callbacks_stop_a_solve(void) {
    const char *limits[][2] = {{"max_iterations", "1"}, {"time_limit", "0"}, {"memory_limit", "1"}};
    const SplitlpStatus statuses[] = {SPLITLP_ITERATION_LIMIT, SPLITLP_TIME_LIMIT, SPLITLP_MEMORY_LIMIT};
    for (int at = 0; at <= 3; at++) {
        SplitlpSolver *solver = workshop();
        OK(splitlp_set_option(solver, "method", "direct"));
        OK(splitlp_set_option(solver, "presolve", "False"));
        if (at < 3) {
            OK(splitlp_set_option(solver, limits[at][0], limits[at][1]));
            CHECK(solve(solver) == statuses[at]);
        } else {
            OK(splitlp_set_callback(solver, stop_at_the_second, solver));
            CHECK(solve(solver) == SPLITLP_INTERRUPTED && statistic(solver, "iterations") == 2);
            OK(splitlp_set_callback(solver, interrupt, solver));
            CHECK(solve(solver) == SPLITLP_INTERRUPTED);
            OK(splitlp_set_callback(solver, NULL, NULL));
            NEAR(optimum(solver), 70);
        }
        OK(splitlp_free(solver));
    }
}

#define REFUSED(field, value, words)                              \
    do {                                                          \
        SplitlpArrays arrays = WORKSHOP;                          \
        SplitlpSolver *solver;                                    \
        arrays.field = value;                                     \
        FAILS(splitlp_create(&arrays, &solver), ARGUMENT, words); \
        CHECK(solver == NULL);                                    \
    } while (0)

static void bad_arrays_are_refused(void) {
    REFUSED(cost, NULL, "cost");
    REFUSED(row_upper, NULL, "row_upper");
    REFUSED(starts, NULL, "starts");
    REFUSED(columns, (size_t)-1, "that long");
    REFUSED(entries, 4, "starts");
    REFUSED(rows, 2, "out of range");
    REFUSED(sense, 7, "SplitlpSense");
    REFUSED(layout, -1, "SplitlpLayout");
    REFUSED(offset, NAN, "finite");
    REFUSED(column_lower, UPPER, "bound");
}

static void bad_calls_are_refused_and_change_nothing(void) {
    SplitlpSolver *solver = workshop(), *other;
    SplitlpStatus status;
    double found[3];
    const char *text;
    const int statuses[3] = {9, 0, 0};
    NEAR(optimum(solver), 70);
    FAILS(splitlp_create(NULL, &other), ARGUMENT, "arrays");
    FAILS(splitlp_create(&WORKSHOP, NULL), ARGUMENT, "solver");
    FAILS(splitlp_read(NULL, &other), ARGUMENT, "path");
    FAILS(splitlp_solve(NULL, &status), ARGUMENT, "solver");
    FAILS(splitlp_solve(solver, NULL), ARGUMENT, "status");
    FAILS(splitlp_interrupt(NULL), ARGUMENT, "solver");
    FAILS(splitlp_get_values(NULL, found, 2), ARGUMENT, "solver");
    FAILS(splitlp_get_values(solver, NULL, 2), ARGUMENT, "null");
    FAILS(splitlp_get_values(solver, found, 3), ARGUMENT, "2 items");
    FAILS(splitlp_get_objective(solver, NULL), ARGUMENT, "objective");
    FAILS(splitlp_get_statistic(solver, "luck", found), ARGUMENT, "luck");
    FAILS(splitlp_get_row_name(solver, 3, &text), ARGUMENT, "row 3");
    FAILS(splitlp_set_option(solver, "fold", "maybe"), ARGUMENT, "on or off");
    FAILS(splitlp_set_option(solver, "speed", "1"), ARGUMENT, "speed");
    FAILS(splitlp_set_option(solver, "method", "guess"), ARGUMENT, "simplex");
    FAILS(splitlp_set_option(solver, "tolerance", "2"), ARGUMENT, "tolerance");
    FAILS(splitlp_set_option(solver, "threads", NULL), ARGUMENT, "value");
    FAILS(splitlp_set_option(solver, "\xff", "1"), ARGUMENT, "UTF-8");
    FAILS(splitlp_set_cost(solver, 2, 1), ARGUMENT, "out of range");
    FAILS(splitlp_set_row_bounds(solver, 0, NAN, 1), ARGUMENT, "NaN");
    FAILS(splitlp_add_row(solver, NULL, 0, 1, NULL, found, 1), ARGUMENT, "columns");
    FAILS(splitlp_set_basis(solver, statuses, 2, statuses, 2), ARGUMENT, "3 rows");
    FAILS(splitlp_set_basis(solver, statuses, 2, statuses, 3), ARGUMENT, "9");
    OK(splitlp_get_objective(solver, found));
    NEAR(optimum(solver), 70);
    OK(splitlp_free(solver));
    OK(splitlp_free(NULL));
}

static void a_model_can_start_empty(void) {
    const SplitlpArrays nothing = {0};
    SplitlpSolver *solver;
    OK(splitlp_create(&nothing, &solver));
    NEAR(optimum(solver), 0);
    OK(splitlp_add_column(solver, "x", 2, 3, 4, NULL, NULL, 0));
    NEAR(optimum(solver), 6);
    OK(splitlp_free(solver));
}

int main(void) {
    the_answer_has_every_part();
    changes_are_solved_from_the_basis();
    models_and_bases_go_through_files();
    qaplib_data_become_the_chosen_relaxation();
    limits_and_callbacks_stop_a_solve();
    bad_arrays_are_refused();
    bad_calls_are_refused_and_change_nothing();
    a_model_can_start_empty();
    printf("%s\n", splitlp_version());
    return 0;
}

/*
 * A caller built against the first release, which must work with every later library.
 * release-1/h2fast.h is that release's header, byte for byte: never edit it.
 * Every function in it is called, so one that is removed fails to link.
 */
#include "release-1/h2fast.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 4, M = 2, P = 4 };

/* The paper's thermal plant. Its C and D amount to this Q, with R = I. */
static const double A[N * N] = {0.5, 0.2, 0.1, 0, 0.1, 0.6, 0, 0.2, 0.4, 0, 0.8, 0.4, 0, 0.2, 0.1, 0.4};
static const double B[N * M] = {0.1, 0, 0, 0, 0, 0, 0, 0.1};
static const double C[P * N] = {1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0};
static const double D[P * M] = {0, 0, 0, 0, 1, 0, 0, 1};
static const double Q[N * N] = {1, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1};
static const double ONE = 1, OPTIMUM = 26.774370;

/* Read as a later option, the guard is a negative number or a wild pointer, and never the default. */
enum { GUARD = 0xA5, GUARD_BYTES = 256 };

#define GUARDED(type) struct { type value; unsigned char guard[GUARD_BYTES]; }
#define PREPARE(guarded) prepare(&(guarded), sizeof (guarded).value)
#define IS_INTACT(guarded) is_intact(&(guarded), sizeof (guarded).value)
#define EXPECT(holds) expect(holds, #holds, __LINE__)
#define OK(call) EXPECT((call) == H2FAST_OK)
#define SIZE_REFUSED(call) EXPECT((call) == H2FAST_INVALID_ARGUMENT && strstr(h2fast_last_error(), "size field"))

static int faults;

static void expect(int holds, const char *claim, int line)
{
    if (!holds) {
        faults++;
        printf("  line %d: %s\n    last error: %s\n", line, claim, h2fast_last_error());
    }
}

/* Zeroes a struct, sets its size, and puts the guard directly after it. */
static void prepare(void *guarded, uint32_t size)
{
    memset(guarded, 0, size);
    memcpy(guarded, &size, sizeof size);
    memset((unsigned char *)guarded + size, GUARD, GUARD_BYTES);
}

static int is_intact(const void *guarded, uint32_t size)
{
    const unsigned char *guard = (const unsigned char *)guarded + size;
    for (int index = 0; index < GUARD_BYTES; index++) {
        if (guard[index] != GUARD) {
            return 0;
        }
    }

    return memcmp(guarded, &size, sizeof size) == 0;
}

static int is_optimal(h2fast_summary summary)
{
    return summary.status == H2FAST_CONVERGED && fabs(summary.cost - OPTIMUM) < 1e-6;
}

static int32_t count_report(const h2fast_iteration *iteration, void *reports)
{
    *(int *)reports += iteration->size >= sizeof *iteration && iteration->cost > 0;
    return 0;
}

/* The options end with `context`, so a counted report shows that they were read to their last byte. */
static h2fast_solver thermal(int *reports)
{
    GUARDED(h2fast_options) options;
    h2fast_solver solver;
    PREPARE(options);
    options.value.progress = reports ? count_report : NULL;
    options.value.context = reports;
    OK(h2fast_create(&solver, N, M, A, B, &options.value));
    EXPECT(IS_INTACT(options));
    OK(h2fast_set_weights(solver, Q, N, N, &ONE, 1, 1));
    return solver;
}

static h2fast_summary solve(h2fast_solver solver, double *gain)
{
    GUARDED(h2fast_summary) summary;
    PREPARE(summary);
    summary.value.presolve_seconds = NAN;
    OK(h2fast_solve(solver, gain, M, N, &summary.value));
    EXPECT(IS_INTACT(summary) && summary.value.presolve_seconds >= 0);
    return summary.value;
}

static void each_struct_is_used_up_to_its_size_and_no_further(void)
{
    GUARDED(h2fast_summary) summary;
    GUARDED(h2fast_analysis) analysis;
    double gain[M * N];
    int reports = 0;
    h2fast_solver solver = thermal(&reports);
    EXPECT(is_optimal(solve(solver, gain)) && reports > 0);

    PREPARE(summary);
    OK(h2fast_solve_from_starts(solver, 2, gain, M, N, &summary.value));
    EXPECT(IS_INTACT(summary) && is_optimal(summary.value));

    PREPARE(analysis);
    analysis.value.complementarity = NAN;
    OK(h2fast_get_analysis(solver, &analysis.value));
    EXPECT(IS_INTACT(analysis) && fabs(analysis.value.complementarity) < 1e-6);
    EXPECT(analysis.value.dominant_pole > 0 && analysis.value.dominant_pole < 1);
    OK(h2fast_destroy(solver));
}

static void sizes_below_the_released_ones_are_refused(void)
{
    h2fast_options options = {.size = sizeof options - 1};
    h2fast_summary summary = {.size = sizeof summary - 1};
    h2fast_analysis analysis = {.size = sizeof analysis - 1};
    h2fast_solver solver = thermal(NULL), other;
    double gain[M * N];
    SIZE_REFUSED(h2fast_create(&other, N, M, A, B, &options));
    SIZE_REFUSED(h2fast_solve(solver, gain, M, N, &summary));
    solve(solver, gain);
    SIZE_REFUSED(h2fast_get_analysis(solver, &analysis));
    OK(h2fast_destroy(solver));
}

static void every_setter_serves(void)
{
    h2fast_solver solver = thermal(NULL);
    double gain[M * N];
    OK(h2fast_set_a(solver, A, N, N));
    OK(h2fast_set_b(solver, B, N, M));
    OK(h2fast_set_output(solver, C, P, N, D, P, M));
    OK(h2fast_set_disturbance(solver, &ONE, 1, 1));
    OK(h2fast_set_pattern(solver, &ONE, 1, 1));
    OK(h2fast_set_gain_bounds(solver, &(double){-INFINITY}, 1, 1, &(double){INFINITY}, 1, 1));
    OK(h2fast_cancel(solver));
    EXPECT(is_optimal(solve(solver, gain)));
    OK(h2fast_reset(solver));
    OK(h2fast_set_start(solver, gain, M, N));
    EXPECT(is_optimal(solve(solver, gain)));
    OK(h2fast_destroy(solver));
}

static void every_query_serves(void)
{
    h2fast_solver solver = thermal(NULL);
    h2fast_constraint active[(N + 1) * N];
    double gain[M * N], multipliers[(N + 1) * N], cost = 0, bound = 0;
    int32_t count = -1;
    solve(solver, gain);
    EXPECT(h2fast_get_trapped(solver, NULL, 0, &count) == H2FAST_OK && count == 0);
    EXPECT(h2fast_get_unfixable(solver, NULL, 0, &count) == H2FAST_OK && count == 0);
    OK(h2fast_get_notes(solver, NULL, 0, &count));
    OK(h2fast_get_costs_by_start(solver, &cost, 1, &count));
    EXPECT(count == 1 && fabs(cost - OPTIMUM) < 1e-6);
    OK(h2fast_get_multipliers(solver, multipliers, N + 1, N));

    /* A constraint has no size field, so any growth would misplace all but the first. */
    OK(h2fast_get_active_constraints(solver, active, (N + 1) * N, &count));
    EXPECT(count > 1 && count <= (N + 1) * N);
    for (int index = 0; faults == 0 && index < count; index++) {
        EXPECT(active[index].multiplier == multipliers[active[index].row * N + active[index].column]);
    }

    OK(h2fast_get_lower_bound(solver, &bound));
    EXPECT(bound > 0 && bound <= OPTIMUM);
    EXPECT(*h2fast_version() != '\0' && h2fast_vector_bits() >= 128);
    OK(h2fast_destroy(solver));
}

static void a_resolve_allocates_nothing(void)
{
    enum { WARM_UP = 3, CYCLES = 10 };
    h2fast_solver solver = thermal(NULL);
    double gain[M * N];
    int64_t before = 0;
    for (int cycle = -WARM_UP; cycle < CYCLES; cycle++) {
        before = cycle == 0 ? h2fast_allocated_bytes() : before;
        EXPECT(is_optimal(solve(solver, gain)));
    }

    EXPECT(before > 0 && h2fast_allocated_bytes() == before);
    OK(h2fast_destroy(solver));
}

#define TEST(name) {#name, name}
static const struct { const char *name; void (*run)(void); } tests[] = {
    TEST(each_struct_is_used_up_to_its_size_and_no_further),
    TEST(sizes_below_the_released_ones_are_refused),
    TEST(every_setter_serves),
    TEST(every_query_serves),
    TEST(a_resolve_allocates_nothing),
};

int main(void)
{
    const int total = sizeof tests / sizeof *tests;
    int passed = 0;
    for (int index = 0; index < total; index++) {
        faults = 0;
        tests[index].run();
        passed += faults == 0;
        printf("%s %s\n", faults ? "FAILED" : "ok", tests[index].name);
    }

    printf("%d of %d tests hold\n", passed, total);
    return passed == total ? EXIT_SUCCESS : EXIT_FAILURE;
}

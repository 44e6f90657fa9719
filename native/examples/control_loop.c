/* Tracks the paper's thermal plant while a wall's conductance drifts, with a deadline on each re-solve. */
#include "h2fast.h"

#include <stdio.h>
#include <stdlib.h>

enum { N = 4, M = 2, P = 4, STEPS = 5 };

static void check(h2fast_code code)
{
    if (code != H2FAST_OK) {
        fprintf(stderr, "H2Fast error %d: %s\n", (int)code, h2fast_last_error());
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    double a[N][N] = {{0.5, 0.2, 0.1, 0}, {0.1, 0.6, 0, 0.2}, {0.4, 0, 0.8, 0.4}, {0, 0.2, 0.1, 0.4}};
    const double b[N][M] = {{0.1, 0}, {0, 0}, {0, 0}, {0, 0.1}};
    const double c[P][N] = {{1, 0, 1, 0}, {0, 1, 0, 1}, {0, 0, 0, 0}, {0, 0, 0, 0}};
    const double d[P][M] = {{0, 0}, {0, 0}, {1, 0}, {0, 1}};
    const h2fast_options options = {.size = sizeof options, .threads = 1, .time_limit = 10};
    h2fast_solver solver;
    check(h2fast_create(&solver, N, M, *a, *b, &options));
    check(h2fast_set_output(solver, *c, P, N, *d, P, M));
    printf("H2Fast %s, %d-bit vectors\n", h2fast_version(), (int)h2fast_vector_bits());

    for (int step = 0; step < STEPS; step++) {
        double gain[M * N];
        h2fast_summary summary = {.size = sizeof summary};
        check(h2fast_solve(solver, gain, M, N, &summary));
        if (summary.status == H2FAST_INFEASIBLE) {
            fprintf(stderr, "No gain keeps this plant compartmental and stable.\n");
            return EXIT_FAILURE;
        }

        /* Under any other status, the gain is feasible and stable. */
        printf("step %d: %d iterations, cost %.10f, K", step, (int)summary.iterations, summary.cost);
        for (int entry = 0; entry < M * N; entry++) {
            printf(" %.6f", gain[entry]);
        }

        printf("\n");
        a[0][0] -= 0.002;
        a[1][0] += 0.002;
        check(h2fast_set_a(solver, *a, N, N));
    }

    check(h2fast_destroy(solver));
    return EXIT_SUCCESS;
}

/*
 * [K, info] = h2fast_mex(problem), for the struct that h2fast.m makes of its arguments. An error leaves this file by a
 * jump, so memory comes from mxMalloc, and the solver is freed before any error is raised.
 */
#include "h2fast.h"
#include "mex.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static const char *const methods[] = {"newton", "sipm", "fipm", "admm", NULL};
static const char *const times[] = {"discrete", "continuous", NULL};
static const char *const constraint_sets[] = {"compartmental", "positive", "none", NULL};
static const char *const storages[] = {"auto", "dense", "sparse", NULL};
static const char *const efforts[] = {"quick", "tight", "none", NULL};
static const char *const statuses[] = {
    "converged", "infeasible", "time-limit", "iteration-limit", "stalled", "cancelled", "no-start"};
static const char *const endings[] = {
    "optimal", "stationary", "saddle", "reduced-accuracy", "vanishing-cost", "unbounded-gain",
    "infeasible", "time-limit", "iteration-limit", "stalled", "cancelled", "no-start"};

static h2fast_solver solver;
static const mxArray *problem;

static void close_solver(void)
{
    h2fast_destroy(solver);
    solver = 0;
}

static void refuse(const char *name, const char *wanted)
{
    close_solver();
    mexErrMsgIdAndTxt("h2fast:usage", "%s must be %s.", name, wanted);
}

static void require(h2fast_code code)
{
    if (code != H2FAST_OK) {
        char *message = mxMalloc(strlen(h2fast_last_error()) + 1);
        strcpy(message, h2fast_last_error());
        close_solver();
        mexErrMsgIdAndTxt(code == H2FAST_INVALID_PLANT ? "h2fast:plant" : "h2fast:refused", "%s", message);
    }
}

/* NULL where it is absent or empty. */
static const mxArray *field(const char *name)
{
    const mxArray *value = mxGetField(problem, 0, name);
    return value && !mxIsEmpty(value) ? value : NULL;
}

static double number(const char *name, double otherwise)
{
    const mxArray *value = field(name);
    if (value && (!mxIsDouble(value) || mxIsComplex(value) || mxGetNumberOfElements(value) != 1)) {
        refuse(name, "one real number");
    }

    return value ? mxGetScalar(value) : otherwise;
}

static int32_t whole(const char *name, int32_t otherwise)
{
    double value = number(name, otherwise);
    if (!(fabs(value) <= INT32_MAX) || value != floor(value)) {
        refuse(name, "a whole number");
    }

    return (int32_t)value;
}

/* The first word is the default. */
static int32_t choice(const char *name, const char *const *words)
{
    const mxArray *value = field(name);
    const char *given = !value ? words[0] : mxIsChar(value) ? mxArrayToString(value) : "";
    char wanted[128] = "one of";
    for (int32_t index = 0; words[index]; index++) {
        if (strcmp(given, words[index]) == 0) {
            return index;
        }

        snprintf(wanted + strlen(wanted), sizeof wanted - strlen(wanted), "%s %s", index ? "," : "", words[index]);
    }

    refuse(name, wanted);
    return 0;
}

static const int32_t *narrowed(const mwIndex *indices, size_t count)
{
    int32_t *copy = mxMalloc((count + 1) * sizeof *copy);
    for (size_t index = 0; index < count; index++) {
        copy[index] = (int32_t)indices[index];
    }

    return copy;
}

static h2fast_matrix matrix(const char *name)
{
    const mxArray *value = field(name);
    if (!value || !mxIsDouble(value) || mxIsComplex(value) || mxGetNumberOfDimensions(value) > 2) {
        refuse(name, "a real matrix that is not empty");
    }

    size_t rows = mxGetM(value), columns = mxGetN(value);
    size_t entries = mxIsSparse(value) ? (size_t)mxGetJc(value)[columns] : rows * columns;
    if (rows > INT32_MAX || columns >= INT32_MAX || entries > INT32_MAX) {
        refuse(name, "of fewer than 2^31 rows, columns and entries");
    }

    h2fast_matrix result = {(int32_t)rows, (int32_t)columns, mxGetPr(value), NULL, NULL};
    if (mxIsSparse(value)) {
        result.column_starts = narrowed(mxGetJc(value), columns + 1);
        result.row_indices = narrowed(mxGetIr(value), entries);
    }

    return result;
}

static const char *const *names(const char *name, int32_t *count)
{
    const mxArray *list = field(name);
    *count = list ? (int32_t)mxGetNumberOfElements(list) : 0;
    const char **texts = list ? mxMalloc((size_t)*count * sizeof *texts) : NULL;
    for (int32_t index = 0; index < *count; index++) {
        const mxArray *text = mxIsCell(list) ? mxGetCell(list, index) : NULL;
        if (!text || !mxIsChar(text)) {
            refuse(name, "a cell array of names");
        }

        texts[index] = mxArrayToString(text);
    }

    return texts;
}

static h2fast_options read_options(void)
{
    double time_limit = number("timeLimit", 0);
    return (h2fast_options){
        .size = sizeof(h2fast_options),
        .layout = H2FAST_COLUMN_MAJOR,
        .reserve_memory = -1,
        .method = choice("method", methods),
        .time = choice("time", times),
        .storage = choice("storage", storages),
        .bound = choice("bound", efforts),
        .threads = whole("threads", 0),
        .max_iterations = whole("maxIterations", 0),
        .seed = whole("seed", 0),
        .exact_cost = number("exactCost", 0) != 0,
        .tolerance = number("tolerance", 0),
        .time_limit = time_limit == INFINITY ? 0 : time_limit,
        .sample_time = number("sampleTime", 0),
    };
}

static void set_plant(void)
{
    static const struct { h2fast_part part; const char *name; } singles[] = {
        {H2FAST_PART_DISTURBANCE, "G"}, {H2FAST_PART_DESCRIPTOR, "E"}, {H2FAST_PART_MASS, "mass"},
        {H2FAST_PART_ANY_SIGN, "anySign"}, {H2FAST_PART_PATTERN, "pattern"}, {H2FAST_PART_START, "K0"}};
    static const double lowest = -INFINITY, highest = INFINITY;
    const h2fast_matrix weights[] = {matrix("Q"), matrix("R"), matrix(field("N") ? "N" : "R")};
    const h2fast_matrix bounds[] = {
        field("Kmin") ? matrix("Kmin") : (h2fast_matrix){1, 1, &lowest, NULL, NULL},
        field("Kmax") ? matrix("Kmax") : (h2fast_matrix){1, 1, &highest, NULL, NULL}};
    int32_t state_count, input_count;
    const char *const *states = names("states", &state_count), *const *inputs = names("inputs", &input_count);

    require(h2fast_set_names(solver, states, state_count, inputs, input_count));
    require(h2fast_set_part(solver, H2FAST_PART_WEIGHTS, weights, field("N") ? 3 : 2));
    require(h2fast_set_part(solver, H2FAST_PART_GAIN_BOUNDS, bounds, 2));
    require(h2fast_set_constraints(solver, choice("constraints", constraint_sets)));
    require(h2fast_set_rounding(solver, number("rounding", 0), whole("isSingle", 0)));
    for (int index = 0; index < COUNT(singles); index++) {
        if (field(singles[index].name)) {
            const h2fast_matrix value = matrix(singles[index].name);
            require(h2fast_set_part(solver, singles[index].part, &value, 1));
        }
    }
}

static void put(mxArray *info, const char *name, mxArray *value)
{
    mxSetFieldByNumber(info, 0, mxAddField(info, name), value);
}

static mxArray *optional(int is_known, double value)
{
    return is_known ? mxCreateDoubleScalar(value) : mxCreateDoubleMatrix(0, 0, mxREAL);
}

/* Numbered from 1. */
static mxArray *compartments(h2fast_code (*get)(h2fast_solver, int32_t *, int32_t, int32_t *), int32_t states)
{
    int32_t count, *indices = mxMalloc((size_t)states * sizeof *indices);
    require(get(solver, indices, states, &count));
    mxArray *list = mxCreateDoubleMatrix(1, count, mxREAL);
    for (int32_t index = 0; index < count; index++) {
        mxGetPr(list)[index] = indices[index] + 1;
    }

    return list;
}

static mxArray *notes(void)
{
    int32_t length;
    require(h2fast_get_notes(solver, NULL, 0, &length));
    char *text = mxCalloc((size_t)length + 1, 1);
    require(h2fast_get_notes(solver, text, length, &length));
    return mxCreateString(text);
}

static void put_bounds(mxArray *info, int are_wanted)
{
    h2fast_certificate certificate = {.size = sizeof certificate};
    double riccati = 0;
    int are_known = are_wanted && h2fast_get_lower_bound(solver, &riccati) == H2FAST_OK
        && h2fast_get_certificate(solver, &certificate) == H2FAST_OK;
    put(info, "certifiedBound", optional(are_known, certificate.certified_bound));
    put(info, "certifiedGap", optional(are_known, certificate.certified_gap));
    put(info, "lowerBound", optional(are_known, riccati));
}

static mxArray *describe(const h2fast_summary *summary, int32_t states, int wants_bounds)
{
    mxArray *info = mxCreateStructMatrix(1, 1, 0, NULL);
    put(info, "status", mxCreateString(statuses[summary->status]));
    put(info, "ending", mxCreateString(endings[summary->ending]));
    put(info, "cost", mxCreateDoubleScalar(summary->cost));
    put(info, "costError", optional(isfinite(summary->cost), summary->cost_error));
    put(info, "costMethod", mxCreateString(summary->cost_estimated ? "estimate" : "exact"));
    put(info, "h2Norm", mxCreateDoubleScalar(sqrt(summary->cost)));
    put(info, "iterations", mxCreateDoubleScalar(summary->iterations));
    put(info, "seconds", mxCreateDoubleScalar(summary->seconds));
    put(info, "storage", mxCreateString(storages[summary->storage]));
    put_bounds(info, wants_bounds && summary->storage == H2FAST_STORAGE_DENSE && summary->status != H2FAST_TIME_LIMIT);
    put(info, "trapped", compartments(h2fast_get_trapped, states));
    put(info, "unfixable", compartments(h2fast_get_unfixable, states));
    put(info, "warnings", notes());
    return info;
}

void mexFunction(int output_count, mxArray *outputs[], int input_count, const mxArray *inputs[])
{
    /* One is left only if the host ran out of memory during the last call. */
    close_solver();
    if (output_count != 2 || input_count != 1 || !mxIsStruct(inputs[0])) {
        refuse("The call", "[K, info] = h2fast_mex(problem)");
    }

    problem = inputs[0];
    const h2fast_options options = read_options();
    const h2fast_matrix a = matrix("A"), b = matrix("B");
    const int32_t n = b.rows, m = b.columns, starts = whole("starts", 1);
    require(h2fast_create_sparse(&solver, &a, &b, &options));
    set_plant();

    h2fast_summary summary = {.size = sizeof summary};
    mxArray *gain = mxCreateDoubleMatrix(m, n, mxREAL);
    require(starts == 1 ? h2fast_solve(solver, mxGetPr(gain), m, n, &summary)
                        : h2fast_solve_from_starts(solver, starts, mxGetPr(gain), m, n, &summary));
    int has_gain = summary.status != H2FAST_INFEASIBLE && summary.status != H2FAST_NO_START;
    outputs[0] = has_gain ? gain : mxCreateDoubleMatrix(0, 0, mxREAL);
    outputs[1] = describe(&summary, n, has_gain && options.bound != H2FAST_BOUND_NONE);
    close_solver();
}

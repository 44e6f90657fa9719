/*
 * Passes fields between MATLAB and the library, and knows none of their names. A list of fields is a struct array with
 * `name`, `kind` and `value`. An error leaves this file by a jump, so memory comes from mxMalloc, and what the library
 * holds is freed before any error is raised.
 *
 *   h2fast_mex('solve', given, [m n], extras)    the result, then each of the extras that it has
 *   h2fast_mex('check', given, gain, extras)     the same for a check
 *   h2fast_mex('keys'), h2fast_mex('load', path), h2fast_mex('save', path, result)
 *   h2fast_mex('report', path, result, given)
 */
#include "h2fast.h"
#include "mex.h"

#include <string.h>

static const char *member_names[] = {"name", "kind", "value"};
static h2fast_solver solver;
static h2fast_field *fetched;

static void release(void)
{
    h2fast_free(fetched);
    h2fast_destroy(solver);
    fetched = NULL;
    solver = 0;
}

static void refuse(const char *name, const char *wanted)
{
    release();
    mexErrMsgIdAndTxt("h2fast:usage", "%s must be %s.", name, wanted);
}

static void require(h2fast_code code)
{
    if (code != H2FAST_OK) {
        const char *id = code == H2FAST_INVALID_PLANT ? "h2fast:plant"
            : code == H2FAST_INVALID_ARGUMENT ? "h2fast:usage"
            : code == H2FAST_FILE ? "h2fast:file"
            : "h2fast:refused";
        char *message = strcpy(mxMalloc(strlen(h2fast_last_error()) + 1), h2fast_last_error());
        release();
        mexErrMsgIdAndTxt(id, "%s", message);
    }
}

static const char *text(const char *name, const mxArray *value)
{
    if (!value || !mxIsChar(value)) {
        refuse(name, "text");
    }

    return mxArrayToString(value);
}

static const int32_t *narrowed(const mwIndex *indices, size_t count)
{
    int32_t *copy = mxMalloc((count + 1) * sizeof *copy);
    for (size_t index = 0; index < count; index++) {
        copy[index] = (int32_t)indices[index];
    }

    return copy;
}

static h2fast_matrix matrix(const char *name, const mxArray *value)
{
    if (!(mxIsDouble(value) || mxIsSingle(value)) || mxIsComplex(value) || mxGetNumberOfDimensions(value) > 2) {
        refuse(name, "a real matrix");
    }

    size_t rows = mxGetM(value), columns = mxGetN(value);
    size_t entries = mxIsSparse(value) ? (size_t)mxGetJc(value)[columns] : rows * columns;
    if (rows > INT32_MAX || columns >= INT32_MAX || entries > INT32_MAX) {
        refuse(name, "of fewer than 2^31 rows, columns and entries");
    }

    h2fast_matrix result = {(int32_t)rows, (int32_t)columns, mxGetData(value), NULL, NULL};
    if (mxIsSingle(value)) {
        double *widened = mxMalloc((entries + 1) * sizeof *widened);
        for (size_t index = 0; index < entries; index++) {
            widened[index] = ((const float *)mxGetData(value))[index];
        }

        result.values = widened;
    } else if (mxIsSparse(value)) {
        result.column_starts = narrowed(mxGetJc(value), columns + 1);
        result.row_indices = narrowed(mxGetIr(value), entries);
    }

    return result;
}

static int32_t count_of(const mxArray *list) { return (int32_t)mxGetNumberOfElements(list); }

static const h2fast_field *to_fields(const mxArray *list)
{
    h2fast_field *fields = mxCalloc((size_t)count_of(list) + 1, sizeof *fields);
    for (int32_t index = 0; index < count_of(list); index++) {
        const mxArray *kind = mxIsStruct(list) ? mxGetField(list, index, "kind") : NULL;
        const mxArray *value = kind ? mxGetField(list, index, "value") : NULL;
        if (!value || !mxIsDouble(kind) || mxIsEmpty(kind)) {
            refuse("The record", "as h2fast made it");
        }

        h2fast_field *field = fields + index;
        field->name = text("A name", mxGetField(list, index, "name"));
        field->kind = (h2fast_kind)mxGetScalar(kind);
        field->count = count_of(value);
        if (field->kind >= H2FAST_KIND_GROUP) {
            field->members = to_fields(value);
        } else if (field->kind >= H2FAST_KIND_NUMBERS) {
            field->matrix = matrix(field->name, value);
            field->layout = H2FAST_COLUMN_MAJOR;
            field->single_precision = mxIsSingle(value);
        } else if (field->kind == H2FAST_KIND_TEXTS) {
            const char **texts = mxCalloc((size_t)field->count + 1, sizeof *texts);
            for (int32_t item = 0; item < field->count; item++) {
                texts[item] = text(field->name, mxIsCell(value) ? mxGetCell(value, item) : NULL);
            }

            field->texts = texts;
        } else if (field->kind == H2FAST_KIND_TEXT) {
            field->text = text(field->name, value);
        } else if (field->count > 0) {
            field->number = mxGetScalar(value);
        }
    }

    return fields;
}

static mxArray *from_matrix(const h2fast_matrix *given, int is_single)
{
    size_t rows = (size_t)given->rows, columns = (size_t)given->columns;
    if (given->column_starts) {
        size_t entries = (size_t)given->column_starts[columns];
        mxArray *sparse = mxCreateSparse(rows, columns, entries + 1, mxREAL);
        for (size_t index = 0; index < entries; index++) {
            mxGetIr(sparse)[index] = given->row_indices[index];
            mxGetPr(sparse)[index] = given->values[index];
        }

        for (size_t index = 0; index <= columns; index++) {
            mxGetJc(sparse)[index] = given->column_starts[index];
        }

        return sparse;
    }

    mxArray *full = mxCreateNumericMatrix(rows, columns, is_single ? mxSINGLE_CLASS : mxDOUBLE_CLASS, mxREAL);
    void *entries = mxGetData(full);
    for (size_t index = 0; index < rows * columns; index++) {
        double entry = given->values[(index % rows) * columns + index / rows];
        if (is_single) {
            ((float *)entries)[index] = (float)entry;
        } else {
            ((double *)entries)[index] = entry;
        }
    }

    return full;
}

static mxArray *from_fields(const h2fast_field *fields, int32_t count);

static mxArray *value_of(const h2fast_field *field)
{
    if (field->kind == H2FAST_KIND_TEXTS) {
        mxArray *texts = mxCreateCellMatrix(1, field->count);
        for (int32_t item = 0; item < field->count; item++) {
            mxSetCell(texts, item, mxCreateString(field->texts[item]));
        }

        return texts;
    }

    return field->kind >= H2FAST_KIND_GROUP ? from_fields(field->members, field->count)
        : field->kind >= H2FAST_KIND_NUMBERS ? from_matrix(&field->matrix, field->single_precision)
        : field->kind == H2FAST_KIND_TEXT ? mxCreateString(field->text)
        : field->kind == H2FAST_KIND_NULL ? mxCreateDoubleMatrix(0, 0, mxREAL)
        : mxCreateDoubleScalar(field->number);
}

static mxArray *from_fields(const h2fast_field *fields, int32_t count)
{
    mxArray *list = mxCreateStructMatrix(1, count, 3, member_names);
    for (int32_t index = 0; index < count; index++) {
        mxSetField(list, index, "name", mxCreateString(fields[index].name));
        mxSetField(list, index, "kind", mxCreateDoubleScalar(fields[index].kind));
        mxSetField(list, index, "value", value_of(fields + index));
    }

    return list;
}

/* The field that a call has just fetched; an empty list if the result has no such field. */
static mxArray *take(h2fast_code code)
{
    require(code == H2FAST_NO_RESULT || code == H2FAST_UNSUPPORTED ? H2FAST_OK : code);
    mxArray *list = from_fields(fetched, code == H2FAST_OK);
    h2fast_free(fetched);
    fetched = NULL;
    return list;
}

/* A cell array of the whole result, or of the whole check of a gain, and then each extra. */
static mxArray *ask(const h2fast_field *gain, const mxArray *extras)
{
    mxArray *answers = mxCreateCellMatrix(1, count_of(extras) + 1);
    for (int32_t index = 0; index <= count_of(extras); index++) {
        const char *name = index > 0 ? text("An extra", mxGetCell(extras, index - 1)) : NULL;
        h2fast_code code = gain ? h2fast_judge(solver, gain, name, &fetched) : h2fast_get(solver, name, &fetched);
        require(name ? H2FAST_OK : code);
        mxSetCell(answers, index, take(code));
    }

    return answers;
}

static void solve(const double *size)
{
    h2fast_summary summary = {.size = sizeof summary};
    double *gain = mxCalloc((size_t)(size[0] * size[1]) + 1, sizeof *gain);
    require(h2fast_solve(solver, gain, (int32_t)size[0], (int32_t)size[1], &summary));
}

void mexFunction(int output_count, mxArray *outputs[], int input_count, const mxArray *inputs[])
{
    /* Something is left only if the host ran out of memory during the last call. */
    release();
    (void)output_count;
    const char *command = text("The command", input_count > 0 ? inputs[0] : NULL);
    const int is_solve = !strcmp(command, "solve");
    if ((is_solve || !strcmp(command, "check")) && input_count == 4) {
        const h2fast_options options = {.size = sizeof options, .reserve_memory = -1};
        require(h2fast_open(&solver, to_fields(inputs[1]), count_of(inputs[1]), &options));
        if (is_solve) {
            solve(mxGetPr(inputs[2]));
        }

        outputs[0] = ask(is_solve ? NULL : to_fields(inputs[2]), inputs[3]);
    } else if (!strcmp(command, "keys")) {
        outputs[0] = take(h2fast_keys(&fetched));
    } else if (!strcmp(command, "load") && input_count == 2) {
        require(h2fast_load(text("The path", inputs[1]), &fetched));
        outputs[0] = take(H2FAST_OK);
    } else if (!strcmp(command, "save") && input_count == 3) {
        require(h2fast_save(text("The path", inputs[1]), to_fields(inputs[2])));
    } else if (!strcmp(command, "report") && input_count == 4) {
        const char *path = text("The path", inputs[1]);
        require(h2fast_report(path, to_fields(inputs[2]), to_fields(inputs[3]), count_of(inputs[3])));
    } else {
        refuse("The call", "one of those that h2fast_mex.c lists");
    }

    release();
}

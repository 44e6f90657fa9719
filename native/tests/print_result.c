/* print_result PLANT [NAME VALUE]...: solves a plant file by name alone, and prints the whole result as JSON. */
#include "h2fast.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FIELDS = 64 };

static void require(h2fast_code code)
{
    if (code != H2FAST_OK) {
        fprintf(stderr, "%s\n", h2fast_last_error());
        exit(EXIT_FAILURE);
    }
}

static void print_text(const char *text)
{
    putchar('"');
    for (; *text; text++) {
        printf(*text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
    }

    putchar('"');
}

static void print_row(const double *values, int count)
{
    for (int index = 0; index < count; index++) {
        printf("%s%.17g", index ? "," : "[", values[index]);
    }

    putchar(']');
}

static void print_value(const h2fast_field *field)
{
    const h2fast_matrix *matrix = &field->matrix;
    if (field->kind <= H2FAST_KIND_FLAG) {
        printf("%.17g", field->number);
    } else if (field->kind == H2FAST_KIND_TEXT) {
        print_text(field->text);
    } else if (field->kind == H2FAST_KIND_NUMBERS || field->kind == H2FAST_KIND_INTEGERS) {
        print_row(matrix->values, matrix->rows);
    } else {
        putchar(field->kind == H2FAST_KIND_GROUP ? '{' : '[');
        for (int index = 0; index < (field->kind == H2FAST_KIND_MATRIX ? matrix->rows : field->count); index++) {
            printf("%s", index ? "," : "");
            if (field->kind == H2FAST_KIND_MATRIX) {
                print_row(matrix->values + index * matrix->columns, matrix->columns);
            } else if (field->kind == H2FAST_KIND_TEXTS) {
                print_text(field->texts[index]);
            } else {
                printf(field->kind == H2FAST_KIND_GROUP ? "\"%s\":" : "%s", field->members[index].name);
                print_value(field->members + index);
            }
        }

        putchar(field->kind == H2FAST_KIND_GROUP ? '}' : ']');
    }
}

int main(int count, char **words)
{
    h2fast_field *plant, *result, given[MOST_FIELDS];
    h2fast_matrix b = {0};
    require(h2fast_load(words[1], &plant));

    /* The last member is the file's warnings. */
    int used = 0;
    for (; used < plant->count - 1; used++) {
        given[used] = plant->members[used];
        b = strcmp(given[used].name, "B") == 0 ? given[used].matrix : b;
    }

    for (int word = 2; word + 1 < count && used < MOST_FIELDS; word += 2) {
        given[used++] = (h2fast_field){.name = words[word], .kind = H2FAST_KIND_TEXT, .text = words[word + 1]};
    }

    h2fast_solver solver;
    h2fast_summary summary = {.size = sizeof summary};
    double *gain = calloc((size_t)b.rows * b.columns, sizeof *gain);
    require(h2fast_open(&solver, given, used, NULL));
    require(h2fast_solve(solver, gain, b.columns, b.rows, &summary));
    require(h2fast_get(solver, NULL, &result));
    print_value(result);
    free(gain);
    return h2fast_free(result) || h2fast_free(plant) || h2fast_destroy(solver);
}

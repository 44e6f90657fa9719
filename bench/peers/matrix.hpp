// A column-major matrix and its products through BLAS.
#pragma once

#include <vector>

extern "C" void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*, const double*,
                       const int*, const double*, const int*, const double*, double*, const int*, size_t, size_t);

struct Matrix {
    int rows = 0, columns = 0;
    std::vector<double> values;

    Matrix() = default;
    Matrix(int rowCount, int columnCount) : rows(rowCount), columns(columnCount), values(size_t(rowCount) * columnCount) {}

    double& operator()(int row, int column) { return values[row + size_t(column) * rows]; }
    double operator()(int row, int column) const { return values[row + size_t(column) * rows]; }
    double* data() { return values.data(); }
    const double* data() const { return values.data(); }
};

// c = alpha op(a) op(b) + beta c, where `ops` is "NN", "TN", "NT" or "TT".
inline void multiply(Matrix& c, const char* ops, const Matrix& a, const Matrix& b, double alpha = 1, double beta = 0) {
    int depth = ops[0] == 'T' ? a.rows : a.columns;
    dgemm_(ops, ops + 1, &c.rows, &c.columns, &depth, &alpha, a.data(), &a.rows, b.data(), &b.rows, &beta, c.data(),
           &c.rows, 1, 1);
}

inline double dot(const double* left, const double* right, size_t length) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < length; i++) sum += left[i] * right[i];
    return sum;
}

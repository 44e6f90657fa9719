// Solves X = F'XF + M and Y = FYF' + M from one factorisation of F: a real Schur form, or F's repeated squares.
#pragma once

#include <cmath>

#include "matrix.hpp"

extern "C" {
void dgees_(const char*, const char*, void*, const int*, double*, const int*, int*, double*, double*, double*,
            const int*, double*, const int*, int*, int*, size_t, size_t);
void sb03mx_(const char*, const int*, const double*, const int*, double*, const int*, double*, double*, int*, size_t);
}

class Stein {
public:
    Stein(int size, bool byDoubling)
        : n(size), doubling(byDoubling), U(n, n), T(n, n), scratch(n, n), real(n), imaginary(n), work(80 * n + 5000) {}

    // False unless F is stable.
    bool factor(const Matrix& F) { return doubling ? square(F) : schur(F); }

    // M becomes X, or Y when `transposed`.
    void solve(Matrix& M, bool transposed) {
        if (doubling) return solveInBasis(M, transposed);
        multiply(scratch, "TN", U, M);
        multiply(M, "NN", scratch, U);
        solveInBasis(M, transposed);
        multiply(scratch, "NN", U, M);
        multiply(M, "NT", scratch, U);
    }

    // The columns of `source` in the basis of solveInBasis.
    void toBasis(Matrix& target, const Matrix& source) const {
        if (doubling) target = source;
        else multiply(target, "TN", U, source);
    }

    void solveInBasis(Matrix& M, bool transposed) {
        if (doubling) {
            for (size_t k = 0; k < powerCount; k++) {
                multiply(scratch, transposed ? "NN" : "TN", powers[k], M);
                multiply(M, transposed ? "NT" : "NN", scratch, powers[k], 1, 1);
            }
            return;
        }
        double scale;
        int info;
        sb03mx_(transposed ? "T" : "N", &n, T.data(), &n, M.data(), &n, &scale, work.data(), &info, 1);
        for (double& value : M.values) value /= -scale;
    }

private:
    bool schur(const Matrix& F) {
        T = F;
        int selected, info, workLength = int(work.size());
        dgees_("V", "N", nullptr, &n, T.data(), &n, &selected, real.data(), imaginary.data(), U.data(), &n, work.data(),
               &workLength, nullptr, &info, 1, 1);
        for (int i = 0; i < n; i++)
            if (!(std::hypot(real[i], imaginary[i]) < 1 - 1e-12)) return false;
        return info == 0;
    }

    // The series' tail is of the order of the first dropped power's squared norm.
    bool square(const Matrix& F) {
        if (powers.empty()) powers.emplace_back(n, n);
        powers[0] = F;
        for (powerCount = 0; powerCount < 40; powerCount++) {
            double tail = dot(powers[powerCount].data(), powers[powerCount].data(), size_t(n) * n);
            if (!(tail > 1e-14 && tail < 1e50)) return tail <= 1e-14;
            if (powers.size() == powerCount + 1) powers.emplace_back(n, n);
            multiply(powers[powerCount + 1], "NN", powers[powerCount], powers[powerCount]);
        }
        return false;
    }

    int n;
    bool doubling;
    Matrix U, T, scratch;
    std::vector<double> real, imaginary, work;
    std::vector<Matrix> powers;
    size_t powerCount = 0;
};

// The squared H2 norm and its derivatives in a problem's variables. Each gain is factorised once.
#pragma once

#include <algorithm>

#include "problem.hpp"
#include "stein.hpp"

class Objective {
public:
    Objective(const Problem& source, bool byDoubling)
        : problem(source), n(source.n), m(source.m), count(int(source.variables.size())), stein(n, byDoubling),
          RK(m, n), BX(m, n), E(m, n), EY(m, n) {}

    void forget() { point.clear(); }

    // False where the closed loop is not stable.
    bool moveTo(const double* x) {
        if (!point.empty() && std::equal(point.begin(), point.end(), x)) return stable;
        point.assign(x, x + count);
        K = problem.start;
        for (int v = 0; v < count; v++)
            for (int i = 0; i < m; i++) K(i, problem.variables[v].column) += x[v] * problem.directions(i, v);
        F = problem.A;
        multiply(F, "NN", problem.B, K, -1, 1);
        differentiated = false;
        if (!(stable = stein.factor(F))) return false;

        // X = F'XF + Q - NK + K'(RK - N')
        multiply(RK, "NN", problem.R, K);
        for (int j = 0; j < n; j++)
            for (int i = 0; i < m; i++) RK(i, j) -= problem.N(j, i);
        X = problem.Q;
        multiply(X, "NN", problem.N, K, -1, 1);
        multiply(X, "TN", K, RK, 1, 1);
        stein.solve(X, false);
        return true;
    }

    double cost() const { return dot(X.data(), problem.W.data(), size_t(n) * n); }

    void gradient(double* target) {
        differentiate();
        for (int v = 0; v < count; v++) target[v] = 2 * dot(direction(v), &EY(0, problem.variables[v].column), m);
    }

    // The lower triangle, row by row, of 2 Y(x)S + M + M'. Each column of M is one solve with a rank-two right-hand
    // side, formed and used in the factorisation's own basis.
    void hessian(double factor, double* lower) {
        differentiate();
        Matrix S = problem.R, SZ(m, count), EZ(n, count), FY(n, n), identity(n, n);
        multiply(S, "NN", BX, problem.B, 1, 1);
        multiply(SZ, "NN", S, problem.directions);
        multiply(EZ, "TN", E, problem.directions);
        multiply(FY, "NN", F, Y);
        for (int i = 0; i < n; i++) identity(i, i) = 1;
        Matrix basisEZ(n, count), basisFY(n, n), basisB(n, m), units(n, n), dX(n, n), BdX(m, n), BdXFY(m, n);
        stein.toBasis(basisEZ, EZ), stein.toBasis(basisFY, FY), stein.toBasis(basisB, problem.B);
        stein.toBasis(units, identity);

        std::fill(lower, lower + size_t(count) * (count + 1) / 2, 0);
        for (int v = 0; v < count; v++) {
            int column = problem.variables[v].column;
            const double *unit = &units(0, column), *effect = &basisEZ(0, v);
            for (int j = 0; j < n; j++)
                for (int i = 0; i < n; i++) dX(i, j) = unit[i] * effect[j] + effect[i] * unit[j];
            stein.solveInBasis(dX, false);
            multiply(BdX, "TN", basisB, dX);
            multiply(BdXFY, "NN", BdX, basisFY);
            for (int u = 0; u < count; u++) {
                int other = problem.variables[u].column;
                double entry = (u == v ? -4 : -2) * dot(direction(u), &BdXFY(0, other), m);
                if (u >= v) entry += 2 * Y(other, column) * dot(direction(u), &SZ(0, v), m);
                size_t row = std::max(u, v);
                lower[row * (row + 1) / 2 + std::min(u, v)] += factor * entry;
            }
        }
    }

private:
    const double* direction(int variable) const { return problem.directions.data() + size_t(variable) * m; }

    // Y = FYF' + W and E = RK - N' - B'XF; the gradient is 2EY.
    void differentiate() {
        if (differentiated) return;
        Y = problem.W;
        stein.solve(Y, true);
        multiply(BX, "TN", problem.B, X);
        E = RK;
        multiply(E, "NN", BX, F, -1, 1);
        multiply(EY, "NN", E, Y);
        differentiated = true;
    }

    const Problem& problem;
    int n, m, count;
    Stein stein;
    Matrix K, F, X, Y, RK, BX, E, EY;
    std::vector<double> point;
    bool stable = false, differentiated = false;
};

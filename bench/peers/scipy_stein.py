"""SciPy's Stein solver as a peer. A request is: repeats, a tab, and a file of A and Q as column-major doubles.

The reply is the mean seconds for a solve of A X A' - X + Q = 0, and the last column of X.
"""
import math
import sys
import time

import numpy as np
from scipy.linalg import solve_discrete_lyapunov  # type: ignore[import]


def main() -> None:
    for request in sys.stdin:
        repeats, path = request.rstrip("\n").split("\t")
        values = np.fromfile(path)
        n = math.isqrt(values.size // 2)
        A, Q = (matrix.T for matrix in values.reshape(2, n, n))
        began = time.perf_counter()
        for _ in range(int(repeats)):
            X = solve_discrete_lyapunov(A, Q)
        print((time.perf_counter() - began) / int(repeats), *X[:, -1], flush=True)


if __name__ == "__main__":
    main()

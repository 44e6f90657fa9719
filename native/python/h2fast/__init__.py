"""H2Fast for NumPy: the gain of u = -Kx that minimises the H2 norm while A - BK stays compartmental and stable.

`solve` designs a gain, `check` judges one, and `load` reads a plant from a file. A `Solver` is kept, and re-solves a
plant that changes. `keywords()` describes all that they take.
This binds libh2fast.so, which it looks for at $H2FAST_LIBRARY, then beside this file, then on the loader's path.
"""
from ._calls import Solution, check, load, solve
from ._library import Advice, Code, Error, Matrix, keywords, vector_bits, version
from ._results import Analysis, Certificate, Constraint, Iteration, Result, Verdict
from ._solver import Solver

__all__ = ["Advice", "Analysis", "Certificate", "Code", "Constraint", "Error", "Iteration", "Matrix", "Result",
           "Solution", "Solver", "Verdict", "check", "keywords", "load", "solve", "vector_bits", "version"]

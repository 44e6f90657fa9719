"""H2Fast for NumPy: the gain of u = -Kx that minimises the H2 norm while A - BK stays compartmental and stable.

`solve` designs a gain, `check` judges one, and `load` reads a plant from a file. A `Solver` is kept, and re-solves a
plant that changes. A `Controller` applies a gain. `keywords()` describes all that they take.
It binds libh2fast.so, which it seeks at $H2FAST_LIBRARY, then in or beside this package, then as the loader does.
"""
from ._calls import Solution, check, load, solve
from ._controller import Controller, Simulation
from ._library import Advice, Code, Error, Matrix, keywords, vector_bits, version
from ._results import Analysis, Certificate, Constraint, Iteration, Result, Verdict
from ._solver import Solver

__all__ = ["Advice", "Analysis", "Certificate", "Code", "Constraint", "Controller", "Error", "Iteration", "Matrix",
           "Result", "Simulation", "Solution", "Solver", "Verdict", "check", "keywords", "load", "solve", "vector_bits",
           "version"]

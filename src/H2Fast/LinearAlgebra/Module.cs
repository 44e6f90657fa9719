using System.Runtime.CompilerServices;

// Clearing the stack frames of the kernels takes several percent of a small solve. No stackalloc relies on it.
[module: SkipLocalsInit]

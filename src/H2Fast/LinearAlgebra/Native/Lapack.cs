using System.Numerics;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// The Fortran ABI with 32-bit integers, which MKL, OpenBLAS and reference LAPACK share.
/// Each character argument adds a trailing length.
/// <see cref="Compute"/> has checked every shape, because the reference library ends the process on a bad argument.
/// </summary>
internal sealed unsafe class Lapack(nint library, string description)
{
    /// <summary>The routine for each <see cref="Operation"/>. One that the library lacks stays managed.</summary>
    public static readonly string[] Routines = ["dgemm", "sgemm", "dpotrf", "dgees", "dsyevd", "dsytrd"];

    // The standard has no product that fills one triangle, so that goes in strips of columns.
    private const int LowerStrip = 96;

    // Above the block size of every known implementation, so that no call has to ask how much room it would like.
    private const int WorkPerRow = 160, WorkBase = 8192;

    private readonly NativeThreads _threads = NativeThreads.Of(library);
    private readonly nint[] _addresses = Array.ConvertAll(Routines, name => LapackLoader.Routine(library, name));
    private readonly long[] _calls = new long[Routines.Length];

    public string Description => description;

    public bool IsTuned => _threads.IsKnown;

    public bool Serves(Operation operation) => _addresses[(int)operation] != 0;

    /// <summary>How often an operation has gone to this library.</summary>
    public long Calls(Operation operation) => Volatile.Read(ref _calls[(int)operation]);

    public void Multiply<T>(
        in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product, T alpha, T beta)
        where T : unmanaged, INumberBase<T>
    {
        var gemm = (delegate* unmanaged<
            byte*, byte*, int*, int*, int*, void*, void*, int*, void*, int*, void*, void*, int*, nuint, nuint, void>)(
            Use(typeof(T) == typeof(double) ? Operation.Gemm : Operation.SingleGemm));
        bool transposeA = (product & Product.TransposeA) != 0;
        bool transposeB = (product & Product.TransposeB) != 0;
        bool lower = (product & Product.Lower) != 0;
        byte formA = (byte)(transposeA ? 'T' : 'N'), formB = (byte)(transposeB ? 'T' : 'N');
        int depth = transposeA ? a.Rows : a.Columns, strideA = a.Stride, strideB = b.Stride, strideC = c.Stride;
        int strip = lower ? LowerStrip : c.Columns;
        using NativeThreads.Scope held = _threads.HoldToOne();
        for (int first = 0; first < Math.Min(c.Rows, c.Columns); first += strip)
        {
            int rows = c.Rows - first, columns = Math.Min(strip, c.Columns - first);
            T* left = a.Pointer + ((nint)first * (transposeA ? strideA : 1));
            T* right = b.Pointer + ((nint)first * (transposeB ? 1 : strideB));
            T* target = c.Pointer + first + ((nint)first * strideC);
            gemm(
                &formA, &formB, &rows, &columns, &depth,
                &alpha, left, &strideA, right, &strideB, &beta, target, &strideC, 1, 1);
        }
    }

    public bool Cholesky(Matrix a)
    {
        byte lower = (byte)'L';
        int n = a.Rows, stride = a.Stride, info;
        using NativeThreads.Scope held = _threads.HoldToOne();
        var dpotrf = (delegate* unmanaged<byte*, int*, double*, int*, int*, nuint, void>)Use(Operation.Cholesky);
        dpotrf(&lower, &n, a.Pointer, &stride, &info, 1);

        // OpenBLAS lets a NaN pivot pass.
        for (int index = 0; info == 0 && index < n; index++)
        {
            info = double.IsFinite(a[index, index]) ? 0 : index + 1;
        }

        return info == 0;
    }

    public bool Schur(Matrix a, Matrix u, Workspace scratch)
    {
        byte withVectors = (byte)'V', unsorted = (byte)'N';
        int n = a.Rows, strideA = a.Stride, strideU = u.Stride;
        int length = (WorkPerRow * n) + WorkBase;
        int selected, unused, info;
        using Workspace.Scope scope = scratch.Enter();
        double* real = Take<double>(scratch, n);
        double* imaginary = Take<double>(scratch, n);
        double* work = Take<double>(scratch, length);
        using NativeThreads.Scope held = _threads.HoldToOne();
        var dgees = (delegate* unmanaged<
            byte*, byte*, void*, int*, double*, int*, int*, double*, double*,
            double*, int*, double*, int*, int*, int*, nuint, nuint, void>)Use(Operation.Schur);
        dgees(
            &withVectors, &unsorted, null, &n, a.Pointer, &strideA, &selected, real, imaginary,
            u.Pointer, &strideU, work, &length, &unused, &info, 1, 1);
        return info == 0;
    }

    public bool SymmetricEigen(Matrix a, Span<double> values, Workspace scratch)
    {
        byte withVectors = (byte)'V', lower = (byte)'L';
        int n = a.Rows, stride = a.Stride;
        int length = checked((2 * n * n) + (WorkPerRow * n) + WorkBase);
        int indexCount = (5 * n) + 3;
        int info;
        using Workspace.Scope scope = scratch.Enter();
        double* work = Take<double>(scratch, length);
        int* indices = Take<int>(scratch, indexCount);
        using NativeThreads.Scope held = _threads.HoldToOne();
        fixed (double* eigenvalues = values)
        {
            var dsyevd = (delegate* unmanaged<
                byte*, byte*, int*, double*, int*, double*,
                double*, int*, int*, int*, int*, nuint, nuint, void>)Use(Operation.SymmetricEigen);
            dsyevd(
                &withVectors, &lower, &n, a.Pointer, &stride, eigenvalues,
                work, &length, indices, &indexCount, &info, 1, 1);
        }

        return info == 0;
    }

    public void Tridiagonalise(Matrix a, Tridiagonal result, Workspace scratch)
    {
        byte lower = (byte)'L';
        int n = a.Rows, stride = a.Stride, length = (WorkPerRow * n) + WorkBase, info;
        using Workspace.Scope scope = scratch.Enter();
        double* work = Take<double>(scratch, length);
        using NativeThreads.Scope held = _threads.HoldToOne();
        fixed (double* diagonal = result.Diagonal, beside = result.Beside, scales = result.ReflectorScales)
        {
            var dsytrd = (delegate* unmanaged<
                byte*, int*, double*, int*, double*, double*, double*, double*, int*, int*, nuint, void>)
                Use(Operation.Tridiagonalise);
            dsytrd(&lower, &n, a.Pointer, &stride, diagonal, beside, scales, work, &length, &info, 1);
        }
    }

    private static T* Take<T>(Workspace scratch, int length)
        where T : unmanaged => scratch.Uninitialised<T>(length, 1).Pointer;

    private nint Use(Operation operation)
    {
        Interlocked.Increment(ref _calls[(int)operation]);
        return _addresses[(int)operation];
    }
}

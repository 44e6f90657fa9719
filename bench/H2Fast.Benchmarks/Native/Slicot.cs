using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Benchmarks.Native;

/// <summary>SLICOT's SB03MD on AXAᵀ − X + Q = 0.</summary>
internal sealed unsafe class Slicot
{
    private readonly delegate* unmanaged<byte*, byte*, byte*, byte*, int*, double*, int*, double*, int*, double*, int*, double*, double*, double*,
        double*, double*, int*, double*, int*, int*, nuint, nuint, nuint, nuint, void> _sb03md;

    private readonly Matrix _form, _vectors, _eigenvalues, _work;

    public Slicot(int size, Workspace memory)
    {
        _sb03md = (delegate* unmanaged<byte*, byte*, byte*, byte*, int*, double*, int*, double*, int*, double*, int*, double*, double*, double*,
            double*, double*, int*, double*, int*, int*, nuint, nuint, nuint, nuint, void>)NativeLibrary.GetExport(Require(), "sb03md_");
        (_form, _vectors, _eigenvalues) = (memory.Matrix(size, size), memory.Matrix(size, size), memory.Matrix(size, 2));
        _work = memory.Matrix((2 * size * size) + (200 * size) + 5000, 1);
    }

    /// <summary>The loaded library.</summary>
    public static nint Require() =>
        NativeLibrary.TryLoad("libslicot.so.0", out nint library) || NativeLibrary.TryLoad("libslicot", typeof(Slicot).Assembly, null, out library)
            ? library
            : throw new MissingToolException("SLICOT", "libslicot-dev");

    /// <summary>FACT = N: finds A's Schur form, and keeps it.</summary>
    public void Solve(Matrix a, Matrix q, Matrix x)
    {
        a.CopyTo(_form);
        Call((byte)'N', q, x);
    }

    /// <summary>FACT = F: uses the Schur form of the last <see cref="Solve"/>.</summary>
    public void SolveAgain(Matrix q, Matrix x) => Call((byte)'F', q, x);

    private void Call(byte factored, Matrix q, Matrix x)
    {
        x.RequireShape(_form.Rows, _form.Rows);
        for (int column = 0; column < x.Columns; column++)
        {
            TensorPrimitives.Negate<double>(q.Column(column), x.Column(column));
        }

        byte discrete = (byte)'D', solutionOnly = (byte)'X', transposed = (byte)'T';
        int n = x.Rows, stride = _form.Stride, solutionStride = x.Stride, workLength = _work.Rows, unused, info;
        double scale, separation, error;
        _sb03md(&discrete, &solutionOnly, &factored, &transposed, &n, _form.Pointer, &stride, _vectors.Pointer, &stride, x.Pointer, &solutionStride, &scale,
            &separation, &error, _eigenvalues.Pointer, _eigenvalues.Pointer + _eigenvalues.Stride, &unused, _work.Pointer, &workLength, &info, 1, 1, 1, 1);
        OpenBlas.RequireSuccess("SB03MD", info);
    }
}

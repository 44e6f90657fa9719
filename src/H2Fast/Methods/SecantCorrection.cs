using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// A low-rank estimate C of what the Gauss–Newton matrix G lacks, learnt from how the gradient really changed. Each
/// step s adds the symmetric rank-two term, least in the norm of G, that makes (G + C)s equal that change.
/// </summary>
internal sealed class SecantCorrection(Workspace memory, IObjective objective)
{
    // The Gauss–Newton stage seldom takes more local steps than this.
    public const int MostTerms = 6;

    // A term that changed the curvature along its step by more would make the model nearly singular.
    private const double LargestExcess = 0.9;

    private readonly Matrix[] _errors = NewTerms(memory, objective), _images = NewTerms(memory, objective);
    private int _count;

    public void Clear() => _count = 0;

    /// <summary>result += C·direction.</summary>
    public void AddProduct(in Matrix direction, in Matrix result)
    {
        for (int term = 0; term < _count; term++)
        {
            Add(result, Dot(_images[term], direction), _errors[term]);
            Add(result, Dot(_errors[term], direction), _images[term]);
        }
    }

    /// <summary>Learns from a step to the objective's gain, at which the model had predicted this gradient.</summary>
    public void Learn(in Matrix step, in Matrix predictedGradient)
    {
        if (_count == MostTerms)
        {
            return;
        }

        Matrix error = _errors[_count], image = _images[_count];
        objective.MultiplyGaussNewton(step, image);
        Combine(error, 1, objective.Gradient, -1, predictedGradient);
        double curvature = Dot(image, step);
        double excess = Dot(error, step) / curvature;
        if (Math.Abs(excess) < LargestExcess)
        {
            Combine(error, 1 / curvature, error, -0.5 * excess / curvature, image);
            _count++;
        }
    }

    private static Matrix[] NewTerms(Workspace memory, IObjective objective)
    {
        Matrix[] terms = new Matrix[MostTerms];
        foreach (ref Matrix term in terms.AsSpan())
        {
            term = memory.Like(objective.Gain);
        }

        return terms;
    }
}

using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// A low-rank estimate C of what the Gauss–Newton matrix G lacks, learnt from how the gradient really changed. Each step s
/// adds the symmetric rank-two term, least in the norm of G, that makes (G + C)s equal that change.
/// </summary>
internal sealed class SecantCorrection(Engine engine)
{
    private const int MostTerms = 6;

    private readonly Matrix[] _errors = new Matrix[MostTerms], _images = new Matrix[MostTerms];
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

    /// <summary>Learns from a step to the engine's gain, at which the model had predicted this gradient.</summary>
    public void Learn(in Matrix step, in Matrix predictedGradient)
    {
        if (_count == MostTerms)
        {
            return;
        }

        if (_errors[_count].Rows == 0)
        {
            (_errors[_count], _images[_count]) = (engine.NewGain(), engine.NewGain());
        }

        (Matrix error, Matrix image) = (_errors[_count], _images[_count]);
        engine.Cost.GaussNewtonProduct(step, image);
        Combine(error, 1, engine.Cost.Gradient, -1, predictedGradient);
        double curvature = Dot(image, step), excess = Dot(error, step) / curvature;
        if (Math.Abs(excess) < 0.9)
        {
            Combine(error, 1 / curvature, error, -0.5 * excess / curvature, image);
            _count++;
        }
    }
}

using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Tells the binary files of MATLAB and Octave apart, and says how to re-save those that cannot be read.</summary>
internal static class MatFile
{
    public const int HeaderLength = 128;

    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        Version(bytes) is 1 or 2 || bytes.StartsWith("MATLAB 5.0 MAT"u8) || bytes.StartsWith("MATLAB 7.3 MAT"u8) || IsHdf5(bytes) || bytes.StartsWith("Octave-1-"u8) || Mat4Reader.Recognises(bytes);

    public static Contents Read(byte[] bytes, string path)
    {
        if (Version(bytes) == 1)
        {
            return Mat5Reader.Read(bytes, path);
        }

        if (Version(bytes) == 2)
        {
            return Mat73Reader.Read(bytes, path);
        }

        if (Mat4Reader.Recognises(bytes))
        {
            return Mat4Reader.Read(bytes);
        }

        if (bytes.AsSpan().StartsWith("MATLAB"u8))
        {
            throw new ContentException("The MAT-file is truncated or damaged: its header is not whole.");
        }

        string what = IsHdf5(bytes) ? "an HDF5 file" : "in Octave's own binary format";
        throw new ContentException($"It is {what}, which is not read. Re-save it in Octave with: "
            + $"s = load({Literal(path)}); save({NewName(path)}, '-struct', 's', '-v7')");
    }

    /// <summary>
    /// The line that turns a model object into plain matrices, and keeps the file's other variables; null for any other
    /// class. Octave loads an object only once it has made one of that class. Its ssdata would give a descriptor
    /// model other states. Beside Q and R, the model's C and D would be a second cost.
    /// </summary>
    public static string? ModelAdvice(string path, string name, string className) => IsLinearModel(className)
        ? $"The variable {name} is a model object ({className}), which is not read. Re-save it in MATLAB or Octave "
            + $"with: {(className == "tf" ? "tf" : "ss")}(1); s = load({Literal(path)}); "
            + $"model = s.{name}; s = rmfield(s, '{name}'); "
            + "[s.A, s.B, s.C, s.D, s.E] = dssdata(model); "
            + "s.time = 'discrete'; if isct(model), s.time = 'continuous'; end; "
            + $"if isfield(s, 'Q'), s = rmfield(s, {{'C', 'D'}}); end; save({NewName(path)}, '-struct', 's', '-v7')"
        : null;

    /// <summary>A variable that only MATLAB could decode.</summary>
    public static Variable OfObject(string name, string className) => className switch
    {
        "string" =>
            Variable.Unusable(name, "a MATLAB string object", $"Save it as characters: {name} = cellstr({name});"),
        "" => Variable.Unusable(name, "a function or an object"),
        _ => Variable.Unusable(name, $"an object of class {ContentException.Quote(className)}"),
    };

    public static bool IsModel(string className) => IsLinearModel(className) || className is "frd" or "graph" or "digraph";

    private static bool IsLinearModel(string className) => className is "ss" or "dss" or "tf" or "zpk" or "idss" or "idtf";

    private static int Version(ReadOnlySpan<byte> bytes) => bytes.Length < HeaderLength ? 0 : bytes[124..HeaderLength] switch
    {
        [0, byte version, (byte)'I', (byte)'M'] => version,
        [byte version, 0, (byte)'M', (byte)'I'] => version,
        _ => 0,
    };

    private static bool IsHdf5(ReadOnlySpan<byte> bytes) => bytes is [0x89, (byte)'H', (byte)'D', (byte)'F', ..];

    private static string NewName(string path) => Literal($"{Path.ChangeExtension(path, null)}-v7.mat");

    private static string Literal(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";
}

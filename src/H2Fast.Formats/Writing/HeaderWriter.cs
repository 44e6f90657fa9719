using System.Text;
using H2Fast.Exchange;

namespace H2Fast.Formats.Writing;

/// <summary>Writes the law as one C99 function that needs no library. The file is ASCII.</summary>
internal static class HeaderWriter
{
    /// <param name="stream">The file.</param>
    /// <param name="fields">A result.</param>
    /// <param name="fileName">Without its extension. It names the function, so that a program can hold several.</param>
    public static void Write(Stream stream, Fields fields, string fileName)
    {
        using StreamWriter writer = new(stream, Encoding.ASCII, leaveOpen: true);
        writer.Write((SavedLaw.Of(fields) is SavedLaw law
            ? Header(law, IdentifierOf(fileName))
            : $"#error \"H2Fast found no gain: the status is \" {Literal($"{fields["status"]}")}\n")
            .ReplaceLineEndings("\n"));
    }

    private static string Header(SavedLaw law, string name)
    {
        string macro = name.ToUpperInvariant();
        (string[] states, string[] inputs) = (law.StateNames, law.InputNames);
        (double[] offset, double[] steady, double[] least, double[] most) =
            (law.Offset, law.SteadyInput, law.Least, law.Most);
        IEnumerable<string> limits = inputs.Select((input, at) =>
            $"{{{Number(offset[at])}, {Number(steady[at])}, {Number(least[at])}, {Number(most[at])}}}, "
            + $"/* {Literal(input)} */");
        IEnumerable<string> gains = law.Entries.Select(entry =>
            $"{{{entry.Row}, {entry.Column}, {Number(entry.Value)}}}, "
            + $"/* {Literal(states[entry.Column])} to {Literal(inputs[entry.Row])} */");
        const string Row = "\n        ", Item = ", \\\n    ";
        return $$"""
            /*
             * Written by H2Fast: the law u = offset - Kx, with each input clipped to its limits.
             * {{Timing(law.Fields)}}
             * The solve's status was {{Literal($"{law.Fields["status"]}")}}.
             */
            #ifndef {{macro}}_H
            #define {{macro}}_H

            #include <float.h>

            #define {{macro}}_STATES {{law.States}}
            #define {{macro}}_INPUTS {{law.Inputs}}

            /* Initialisers for arrays of UTF-8 strings, in the order of x and of u. */
            #define {{macro}}_STATE_NAMES { \
                {{string.Join(Item, states.Select(Literal))}} }
            #define {{macro}}_INPUT_NAMES { \
                {{string.Join(Item, inputs.Select(Literal))}} }

            /*
             * Writes the inputs u for the states x, which must not overlap, and returns 0.
             * If a state that the gain uses is not finite, it writes the steady inputs and returns 1.
             */
            static inline int {{name}}_step(const double x[{{macro}}_STATES], double u[{{macro}}_INPUTS])
            {
                static const struct { double offset, steady, least, most; } inputs[{{macro}}_INPUTS] = {
                    {{string.Join(Row, limits)}}
                };
                static const struct { long input, state; double gain; } gains[] = {
                    {{string.Join(Row, gains.Append("{-1, -1, 0.0} /* the end */"))}}
                };
                int failed = 0;
                for (long i = 0; i < {{macro}}_INPUTS; i++) {
                    u[i] = inputs[i].offset;
                }
                for (long k = 0; gains[k].input >= 0; k++) {
                    u[gains[k].input] -= gains[k].gain * x[gains[k].state];
                }
                for (long i = 0; i < {{macro}}_INPUTS; i++) {
                    failed |= !(u[i] >= -DBL_MAX && u[i] <= DBL_MAX);
                }
                for (long i = 0; i < {{macro}}_INPUTS; i++) {
                    u[i] = failed ? inputs[i].steady
                        : u[i] < inputs[i].least ? inputs[i].least
                        : u[i] > inputs[i].most ? inputs[i].most
                        : u[i];
                }
                return failed;
            }

            #endif

            """;
    }

    private static string Timing(Fields fields) =>
        fields["sampleTime"] is double step
            ? $"Call it every {SavedLaw.Exact(step)} of the plant's units of time, and hold u in between."
        : fields["time"] is "continuous"
            ? "It is for continuous time. Call it often beside the fastest mode, or design with a sample time."
        : "Call it once in each step of the plant.";

    /// <summary>The library's own header and names are kept clear of.</summary>
    private static string IdentifierOf(string fileName)
    {
        string name = string.Concat(fileName.Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_'));
        return name is [char first, ..] && char.IsAsciiLetter(first)
            && !name.Equals("h2fast", StringComparison.OrdinalIgnoreCase)
            ? name
            : $"controller_{name}";
    }

    private static string Number(double value) => SavedLaw.Exact(value) switch
    {
        _ when double.IsInfinity(value) => value > 0 ? "DBL_MAX" : "-DBL_MAX",
        string digits when digits.AsSpan().ContainsAny('.', 'E') => digits,
        string whole => whole + ".0",
    };

    /// <summary>It is safe in a comment too: nothing in it can end one, join two lines or form a trigraph.</summary>
    private static string Literal(string text) => "\"" + string.Concat(Encoding.UTF8.GetBytes(text).Select(
        code => code is < (byte)' ' or > (byte)'~' || "\"\\?*"u8.Contains(code)
            ? "\\" + Convert.ToString(code, 8).PadLeft(3, '0')
            : $"{(char)code}")) + "\"";
}

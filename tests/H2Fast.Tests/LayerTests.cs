using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace H2Fast.Tests;

/// <summary>Compiles the library's source, which is embedded here, and follows every name to its declaration.</summary>
public sealed class LayerTests
{
    private const string Facade = "";

    private const string GlobalUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using Matrix = H2Fast.LinearAlgebra.MatrixView<double>;
        """;

    private static readonly string[] LayersFromBelow =
    [
        "Contracts", "LinearAlgebra", "Equations", "Model", "Constraints", "Objective", "Bounds", "Analysis", "Methods",
        "Control", "Solving", Facade, "Exchange",
    ];

    private static readonly SyntaxTree[] Sources =
    [
        .. typeof(LayerTests).Assembly.GetManifestResourceNames().Select(name => Parse(name, Read(name))),
    ];

    [Fact]
    [Trait("Category", "Slow")]
    public void Each_folder_uses_only_those_below_it() => Assert.Empty(UpwardUses(Sources));

    [Fact]
    public void The_root_holds_only_public_types() => Assert.Empty(
        from source in Sources
        where !source.FilePath.Contains('/', StringComparison.Ordinal)
        from type in source.GetRoot(TestContext.Current.CancellationToken).DescendantNodes()
            .OfType<BaseTypeDeclarationSyntax>()
        where !type.Modifiers.Any(SyntaxKind.PublicKeyword)
        select type.Identifier.Text);

    [Fact]
    [Trait("Category", "Slow")]
    public void An_upward_use_would_be_found()
    {
        SyntaxTree stray = Parse("Model/Stray.cs", "namespace H2Fast; class Stray { object Cost(Plant p) => p.Data; }");

        Assert.Equal(["Model/Stray.cs uses Plant", "Model/Stray.cs uses Data"], UpwardUses([stray, .. Sources]));
    }

    [Fact]
    public void Every_line_fits_120_columns() => Assert.Empty(
        from source in Sources
        from line in source.GetText(TestContext.Current.CancellationToken).Lines
        where line.Span.Length > 120
        select $"{source.FilePath}:{line.LineNumber + 1}");

    private static string Read(string name)
    {
        using StreamReader reader = new(Assembly.GetExecutingAssembly().GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    private static SyntaxTree Parse(string path, string text) =>
        CSharpSyntaxTree.ParseText(text, path: path.Replace('\\', '/'));

    private static int LayerOf(SyntaxTree source)
    {
        int layer = Array.IndexOf(LayersFromBelow, source.FilePath.Split('/') is [var folder, _, ..] ? folder : Facade);
        return layer >= 0 ? layer : throw new InvalidOperationException($"{source.FilePath} is in no layer.");
    }

    private static List<string> UpwardUses(SyntaxTree[] sources)
    {
        IEnumerable<MetadataReference> references =
            from path in ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            where !Path.GetFileName(path).StartsWith("H2Fast", StringComparison.Ordinal)
            select MetadataReference.CreateFromFile(path);
        CSharpCompilation library = CSharpCompilation.Create(
            "Layers",
            [.. sources, Parse("Contracts/Usings.cs", GlobalUsings)],
            references,
            new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));

        // A partial type belongs to the lowest layer that declares it, and each member to its own.
        return
        [
            .. from source in sources
               let model = library.GetSemanticModel(source)
               from name in source.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
               let symbol = model.GetSymbolInfo(name).Symbol
               where symbol is { Kind: not SymbolKind.Namespace, Locations: [{ IsInSource: true }, ..] }
               where symbol.Locations.Min(place => LayerOf(place.SourceTree!)) > LayerOf(source)
               select $"{source.FilePath} uses {name}",
        ];
    }
}

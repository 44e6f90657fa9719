using System.Text;

namespace H2Fast.Formats.Tests;

public sealed class ScriptTests : IDisposable
{
    private const string Script = """
        % A model, with 'quotes' in its comment
        clear all; clc
        %{
        A = 7
        %}
        k = 1/8; Ts = 0.5;
        A = [1 - 4*k, k ... the first row
             0
             k -0 +2^-2;   % spaces part these three
             (k + k)/2,1e-2 .25];
        A = 0.5*A + eye(3)./8;
        B = [[1 0]; ones(1, 2)/4; -[0 1]]'';
        Q = diag([1 2 3]') + zeros(3);
        R = [2 1; 1 2] * diag(diag(eye(2))).';
        G = [1 2 3].';
        states = {'gut', 'it''s', "fat"};
        """;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_script_gives_what_Octave_makes_of_it()
    {
        _scratch.Octave(Script + "\nsave('-v7', 'plant.mat');");
        PlantFile expected = PlantFile.Read(_scratch["plant.mat"]);
        PlantFile read = PlantFile.Read(_scratch.Write("plant.m", Script));
        Expect.SamePlant(expected.Plant, read.Plant);
        Assert.Equal(["gut", "it's", "fat"], read.Plant.StateNames!);
    }

    [Theory]
    [InlineData("A = rand(2);", "rand")]
    [InlineData("A(1, 2) = 0.25;", "A(1, 2)")]
    [InlineData("system('echo');", "system")]
    [InlineData("for i = 1:2", "for")]
    [InlineData("Q = [1 2; 3];", "")]
    [InlineData("Q = k;", "k")]
    [InlineData("Q = zeros(100000);", "")]
    [InlineData("Q = [1 0; 0 1", "")]
    public void Anything_else_is_named_with_its_line(string statement, string name)
    {
        string path = _scratch.Write("plant.m", $"A = eye(2)/2;\nB = [1; 0];\n{statement}");
        Expect.Refusal(path, "ine 3");
        Expect.Refusal(path, name);
    }

    [Fact]
    public void Deep_brackets_are_refused() =>
        Expect.Refusal(_scratch.Write("plant.m", "A = " + new string('[', 100_000)), "ine 1");

    [Fact]
    public void A_mutated_script_is_read_or_refused() => Mutations.Survive(Encoding.UTF8.GetBytes(Script), "plant.m");
}

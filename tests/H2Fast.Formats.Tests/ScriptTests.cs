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

    private const string Entries = """
        p.rate = exp(-1); p.volumes = [2 4 8]; n = length(p.volumes);
        A = zeros(n); A(2, 1) = p.rate / p.volumes(1); A(3, 2) = sqrt(2) * sind(30) / 4; A(end, 1) = abs(log(0.9));
        before = A; A(4) = 1/16; A(1:2, end) = [0.1 0.2] ...
            % a comment after a continuation
            / 2;
        A = A + diag(0.9 - sum(A)) + before / 8;
        B(n, 2) = cos(pi / 3); B(:, 1) = linspace(1, 0, n); B(:, [2 1]) = B;
        [~, m] = size(B); weights = 1:n; weights(end + 1) = 9;
        Q = diag(weights(2:end)) + eye(size(A)); R = round(2.5) * eye(m, size(B, 2));
        G = [A(:, 1) B(end:-1:1, 1) (0:0.5:1)' p.volumes([3 1 2])'];
        pattern = true(m, numel(p.volumes)); pattern(1, 2) = false;
        Kmax = 2; Kmin = -Kmax;
        """;

    private const string Study = """
        1; clear, close all
        function y = twice(x)
          A = 2; y = A * x; if x(end) > 0, y = y'; end
        end
        A = [0.5 0.1; 0.3 0.8]; B = [1; 0]; Q = diag([1 5]); R = 1/3
        fprintf('A = %g; it''s 100%% [sure\n', A(1)); disp 'Q = 2; % no'
        printf("R = \"%d\"; end\n", 5); note = {'a]', A', 'b'};
        [V, E] = eig(A); x = B; time = 0;
        for k = 1:3 x(:, end + 1) = A * x(:, end); time(k) = twice(k);
          if k == 2, continue, elseif (k ~= 1) y = k; else y = 0; end
        end
        switch y, case 'A', z = 1; otherwise z = 2; end
        try, z = undefined(R); catch problem, end
        while z <= 2, z++; end
        clear x y
        Q(2, 2) = 4;
        """;

    private const string Model = "A = eye(2)/2;\nB = [1; 0]; Q = 1; R = 2;\n";

    private readonly Scratch _scratch = new();

    private static Plant Modelled =>
        new Plant(new[,] { { 0.5, 0 }, { 0, 0.5 } }, new double[] { 1, 0 }).SetWeights(1, 2);

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(Script)]
    [InlineData(Entries)]
    [InlineData(Study)]
    public void A_script_gives_what_Octave_makes_of_it(string script)
    {
        _scratch.Octave(script + "\nclear problem; save('-v7', 'plant.mat');");
        Plant expected = PlantFile.Read(_scratch["plant.mat"]).Plant, read = Read(script).Plant;
        Expect.SamePlant(expected, read);
        Assert.Equal(expected.StateNames, read.StateNames);
    }

    [Fact]
    public void Each_elementary_function_agrees_with_Octave()
    {
        const string Names = "sqrt exp log log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh sind cosd "
            + "tand deg2rad rad2deg abs sign floor ceil fix round";
        string calls = string.Join("; ", Names.Split(' ').Select(name => $"{name}(0.5)"));
        string script = $"B = [{calls}; acosh(2); fix(-1.5); round(-2.5)]; A = eye(length(B)); K0 = B';\n";
        _scratch.Octave(script + "save('-v7', 'plant.mat');");
        Assert.Equal(
            PlantFile.Read(_scratch["plant.mat"]).Start!.Cast<double>(),
            Read(script).Start!.Cast<double>(),
            (first, second) => Math.Abs(first - second) <= 1e-14 * Math.Abs(first));
    }

    [Theory]
    [InlineData("K = dlqr(A, B, Q, R);", "skipped: 3. The first is \"K = dlqr(A, B, Q, R)\"")]
    [InlineData("system('echo'); pkg load control, hold on, figure, dbstop if error", "skipped: 3.")]
    [InlineData("data = load('runs.mat'); N = length(data.t);", "N is ignored")]
    [InlineData("[K, S, E] = dlqr(A, B, Q, R);", "E is ignored. Line 3")]
    [InlineData("s = tf('s'); G = 1 / (s + 1);", "G is ignored")]
    [InlineData("C = [1 0]; D = 0; sys = ss(A, B, C, D, 'name', 'x');", "takes A as continuous")]
    [InlineData("if rank(ctrb(A, B)) < 2, return, end, x = 1; show\nfunction show\nA = 1;\nend", "skipped")]
    [InlineData("plot(B), return\nA = 1;", "skipped")]
    [InlineData("G = 2; plot(G); clearvars -except A B Q R", "skipped")]
    [InlineData("kmax = 0.3; Time = 'continuous';", "\"kmax\" is ignored")]
    [InlineData("G = 9.81; w = G / 9.81; A = A * w;", "G is a number that was used to build A")]
    [InlineData("Kmax = 0.5; A(1, 1) = Kmax;", "Kmax is a number that was used to build A")]
    public void What_cannot_change_the_plant_is_left_out_with_a_warning(string statements, string warning)
    {
        PlantFile file = Read(Model + statements);
        Expect.SamePlant(Modelled, file.Plant);
        Expect.Warning(file, warning);
    }

    [Theory]
    [InlineData("R = 4; A = eye(2) * 2 / R; B = [1; 0]; Q = 1; R = 2;")]
    [InlineData("A = eye(2) / 2; B = [1; 0]; R = 2; Q = R / 2;")]
    [InlineData("constants\n" + Model)]
    [InlineData("p.A = eye(2) / 2; p.B = [1; 0]; p.Q = 1; p.R = 2; p.K = dlqr(p.A, p.B, p.Q, p.R);")]
    [InlineData("function [A, B] = model(x)\n" + Model + "end\nfunction other\nA = 1;\nend")]
    [InlineData("function model\n" + Model + "function other\nA = 1;")]
    [InlineData(Model + "% page\fA = 1; \u2028A = 1; \u0085A = 1;\rQ = 1;")]
    public void A_plant_is_found_however_the_script_is_laid_out(string script) =>
        Expect.SamePlant(Modelled, Read(script).Plant);

    [Fact]
    public void A_circuits_R_and_C_are_no_cost()
    {
        PlantFile file = Read("R = 4; C = 0.5; A = eye(2) / (R * C); B = [1; 0];");
        Expect.SamePlant(Modelled.SetWeights(1, 1), file.Plant);
        Expect.Warning(file, "R is a number that was used to build A");
    }

    [Theory]
    [InlineData("A = rand(2);", "rand")]
    [InlineData("k = fzero(@cos, 1); A = A * k;", "fzero")]
    [InlineData("A(1, 2) = rand;", "rand")]
    [InlineData("A(:, 2) = [];", "do not fit")]
    [InlineData("A += 0.1;", "+=")]
    [InlineData("R++", "++")]
    [InlineData("x = R = 3;", "= 3")]
    [InlineData("[A, B] = c2d(A, B, 0.1);", "c2d")]
    [InlineData("Q = lyap(A, B * B');", "lyap")]
    [InlineData("G = chol(Q);", "rename it")]
    [InlineData("E = expm(Q);", "expm")]
    [InlineData("pattern = A(1, :) ~= 0;", "~=")]
    [InlineData("if x, time = 'continuous'; end", "branch")]
    [InlineData("for i = 1:2, A(i, i) = 0.1; end", "loop")]
    [InlineData("for (R = 1:2) disp(R), end", "loop")]
    [InlineData("if x, else R = 3; end", "branch")]
    [InlineData("if (x) R = 3; end", "branch")]
    [InlineData("if x, clear R, end", "may set any variable")]
    [InlineData("if x, return, end, R = 3;", "may end the script")]
    [InlineData("load other.mat", "may set any variable")]
    [InlineData("constants", "may set any variable")]
    [InlineData("x = evalc('R = 3');", "may set any variable")]
    [InlineData("clear R*", "may set any variable")]
    [InlineData("global R; R = 2; update(1);", "global")]
    [InlineData("syms R", "syms")]
    [InlineData("function f, assignin('base', 'R', 3); end", "caller")]
    [InlineData("R = sum(2); function y = sum(x), y = 3; end", "script's own")]
    [InlineData("p.r = 2; p = update(p); R = p.r;", "update")]
    [InlineData("w = [1 2]; Q = w([true true]);", "index")]
    [InlineData("R = sqrt(-1);", "not real")]
    [InlineData("R = (-8)^(1/3);", "complex")]
    [InlineData("R = B(3);", "outside")]
    [InlineData("for i = 1:2", "has no end")]
    [InlineData("end", "closes no block")]
    [InlineData("Q = [1 2; 3];", "do not fit")]
    [InlineData("Q = k;", "\"k\"")]
    [InlineData("Q = zeros(100000);", "limit")]
    [InlineData("Q = [1 0; 0 1", "not closed")]
    public void What_may_change_the_plant_is_refused_with_its_line(string statements, string cause)
    {
        string path = _scratch.Write("plant.m", Model + statements);
        Expect.Refusal(path, "Line 3");
        Expect.Refusal(path, cause);
    }

    [Fact]
    public void A_lower_case_a_is_not_A() =>
        Expect.Refusal(_scratch.Write("plant.m", "a = 0.5; b = 1;"), "case-sensitive");

    [Fact]
    public void Deep_brackets_are_refused() =>
        Expect.Refusal(_scratch.Write("plant.m", "A = " + new string('[', 100_000)), "ine 1");

    [Theory]
    [InlineData(Script)]
    [InlineData(Entries)]
    [InlineData(Study)]
    [Trait("Category", "Slow")]
    public void A_mutated_script_is_read_or_refused(string script) =>
        Mutations.Survive(Encoding.UTF8.GetBytes(script), "plant.m");

    private PlantFile Read(string script) => PlantFile.Read(_scratch.Write("plant.m", script));
}

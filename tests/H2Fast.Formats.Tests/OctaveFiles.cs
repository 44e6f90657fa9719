namespace H2Fast.Formats.Tests;

/// <summary>Files saved by a real Octave, once for all the tests.</summary>
public sealed class OctaveFiles : IDisposable
{
    private const string Script = Thermal.Octave + """
        % Classes laid out as the control package's are, so that it need not be installed.
        mkdir('@lti'); file = fopen('@lti/lti.m', 'w'); fputs(file, "function s = lti()\n s = class(struct('tsam', 1), 'lti');\nend\n"); fclose(file);
        mkdir('@ss'); file = fopen('@ss/ss.m', 'w'); fputs(file, "function s = ss(a)\n s = class(struct('a', a), 'ss', lti());\nend\n"); fclose(file);
        rehash();
        for format = {'-text', '-v4', '-v6', '-v7'}
          save(format{1}, ['plain' format{1} '.mat'], 'A', 'B', 'C', 'D');
          s = struct('A', sparse(A), 'B', sparse(B), 'C', sparse(C), 'D', D);
          save(format{1}, ['sparse' format{1} '.mat'], '-struct', 's');
        end
        for format = {'-text', '-v6', '-v7'}
          plant = struct('notes', {{1, 'two'}}, 'A', A, 'B', B, 'C', C, 'D', D, 'G', []); other = struct('A', 1);
          save(format{1}, ['struct' format{1} '.mat'], 'other', 'plant');
          s = struct('A', single(A), 'B', B, 'C', logical(C), 'D', int16(D), 'G', eye(4), 'K0', int8([4 2 1 -1; -1 0 0 4]));
          s.pattern = sparse(logical([1 1 1 0; 0 1 1 1])); s.Kmin = -Inf; s.Kmax = [.4 Inf .4 .4; .4 .4 .3 Inf];
          s.states = {'Küche', 'b', 'c', 'room 4'}; s.inputs = char('heater', 'fan'); s.description = sprintf('two\n# name: A');
          s.tiny = ['ab'; 'cd']; s.g = 9.81; s.time = 0:0.5:2; s.z = 1i; s.cube = ones(2, 2, 2); s.cells = {1, {2, struct('A', 3)}}; s.many = struct('A', {1, 2});
          save(format{1}, ['session' format{1} '.mat'], '-struct', 's');
          s = struct('A', A - eye(4), 'B', B, 'Q', 1:4, 'R', 2 * eye(2), 'time', 'continuous');
          save(format{1}, ['continuous' format{1} '.mat'], '-struct', 's');
          s = struct('A', A + 1i, 'B', B); save(format{1}, ['complex' format{1} '.mat'], '-struct', 's');
          s = struct('A', speye(50000), 'B', B); save(format{1}, ['huge' format{1} '.mat'], '-struct', 's');
          twin = plant; save(format{1}, ['twins' format{1} '.mat'], 'plant', 'twin');
          gain = [4 2 1 -1; -1 0 0 4]; save(format{1}, ['gain' format{1} '.mat'], 'gain');
          sys = ss(A); save(format{1}, ['model' format{1} '.mat'], 'sys');
          s = struct('G', sys, 'A', A, 'B', B, 'C', C, 'D', 0, 'Q', 3, 'R', 2, 'N', B, 'E', 2 * eye(4), 'states', struct('x', 1));
          save(format{1}, ['lqr' format{1} '.mat'], '-struct', 's');
          s.D = D; save(format{1}, ['twice' format{1} '.mat'], '-struct', 's');
        end
        handle = @(x) x + A; save('handle-text.mat', 'handle', 'A', 'B', 'C', 'D');
        save('-binary', 'binary.mat', 'A'); save('-ascii', 'gain-ascii.mat', 'gain');
        file = fopen('jsonencode.json', 'w'); fputs(file, jsonencode(struct('A', A, 'B', B, 'C', C, 'D', D, 'Kmax', Inf))); fclose(file);
        """;

    private readonly Scratch _scratch = new();
    private readonly Lazy<string> _folder;

    public OctaveFiles() => _folder = new(() =>
    {
        _scratch.Octave(Script);
        return _scratch.Folder;
    });

    public string this[string name] => Path.Combine(_folder.Value, name);

    public void Dispose() => _scratch.Dispose();
}

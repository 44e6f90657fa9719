namespace H2Fast.Formats.Tests;

/// <summary>Files saved by NumPy, SciPy and openpyxl, once for all the tests.</summary>
public sealed class PythonFiles : IDisposable
{
    private const string Script = Thermal.Python + """
        import os, pickle, struct, openpyxl, scipy.io, scipy.sparse
        np.savez('plain.npz', **plant)
        np.savez_compressed('compressed.npz', **plant)
        np.savez('types.npz', A=np.asfortranarray(A).astype('>f4'), B=B.astype('f2'), C=np.asfortranarray(C > 0), D=D.astype('>u2'))
        limits = dict(pattern=np.array([[1, 1, 1, 0], [0, 1, 1, 1]]), Kmin=-np.inf, Kmax=[[.4, np.inf, .4, .4], [.4, .4, .3, np.inf]])
        K0 = np.array([[4, 2, 1, -1], [-1, 0, 0, 4]], 'i1')
        session = dict(plant, **limits, K0=K0, time='discrete', states=['Küche', 'b', 'c', 'room 4'], cube=np.ones((2, 2, 2)), z=1j)
        np.savez('session.npz', **session, other=np.array({}), record=np.zeros(2, 'i4,f8'))
        scipy.io.savemat('session.mat', session)
        np.savez('pickled.npz', **dict(plant, A=scipy.sparse.csr_matrix(A)))
        np.savez('unnamed.npz', A, B)
        pickle.dump(plant, open('plant.pkl', 'wb'))
        np.save('gain.npy', K0)
        np.savetxt('gain.txt', K0, header='K')
        with open('absurd.npy', 'wb') as file:
            np.lib.format.write_array_header_1_0(file, dict(descr='<f8', fortran_order=False, shape=(2, 10**12)))
        book = openpyxl.Workbook()
        for name, matrix in dict(plant, **limits, K0=K0).items():
            sheet = book.create_sheet(name)
            sheet.append(['Matrix ' + name])
            sheet.append([])
            for label, row in zip(session['states'], np.atleast_2d(matrix).tolist()):
                sheet.append([None] + [label] * (name == 'A') + [x if np.isfinite(x) else str(x) for x in row])
        book.save('session.xlsx')
        book['B']['C4'] = '=1/0'
        book.save('formula.xlsx')
        book['B']['C4'] = 0
        book['A']['XFD1048576'] = 1
        book.save('absurd.xlsx')
        book = openpyxl.Workbook()
        for name, row in dict(A=[.5], B=[1, '=A1/2'], Q=[1], R=[1]).items():
            book.create_sheet(name).append(row)
        book.save('uncalculated.xlsx')
        os.mkdir('arrays')
        for name, matrix in plant.items():
            np.save('arrays/' + name, matrix)
        for source, target in ('session.xlsx', 'swollen.xlsx'), ('compressed.npz', 'swollen.npz'):
            data = bytearray(open(source, 'rb').read())
            struct.pack_into('<I', data, data.index(b'PK\1\2') + 24, 900_000_000)
            open(target, 'wb').write(data)
        """;

    private readonly Scratch _scratch = new();
    private readonly Lazy<string> _folder;

    public PythonFiles() => _folder = new(() =>
    {
        _scratch.Python(Script);
        return _scratch.Folder;
    });

    public string this[string name] => Path.Combine(_folder.Value, name);

    public void Dispose() => _scratch.Dispose();
}

namespace H2Fast.Formats.Tests;

/// <summary>h5py writes these files as MATLAB lays them out.</summary>
public sealed class Mat73Tests : IDisposable
{
    private const string Writer = Thermal.Python + """
        import h5py, scipy.sparse
        def put(group, name, value, **options):
            kind = 'double'
            if isinstance(value, dict):
                item, kind = group.create_group(name), 'struct'
                for key, member in value.items():
                    put(item, key, member)
            elif isinstance(value, list):
                cells = [put(group.file.require_group('#refs#'), name + word, word).ref for word in value]
                item, kind = group.create_dataset(name, data=np.array([cells], h5py.ref_dtype)), 'cell'
            elif isinstance(value, str):
                item, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], 'u2')), 'char'
            elif scipy.sparse.issparse(value):
                item = group.create_group(name)
                item.attrs['MATLAB_sparse'] = np.uint64(value.shape[0])
                item['data'], item['ir'], item['jc'] = value.data, value.indices.astype('u8'), value.indptr.astype('u8')
            else:
                item = group.create_dataset(name, data=value.T, **options)
                kind = dict(f='double', i='int64')[value.dtype.kind]
            item.attrs['MATLAB_class'] = np.bytes_(kind)
            return item
        def save(path, variables, **options):
            with h5py.File(path, 'w', userblock_size=512) as file:
                for name, value in variables.items():
                    put(file, name, value, **options)
            with open(path, 'r+b') as file:
                file.write(b'MATLAB 7.3 MAT-file'.ljust(124) + b'\0\2IM')
        plant.update(states=['a', 'b', 'c', 'room'], time='discrete')

        """;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("plant")]
    [InlineData("plant, compression='gzip'")]
    [InlineData("dict(plant, A=scipy.sparse.csc_matrix(A), B=scipy.sparse.csc_matrix(B))")]
    [InlineData("dict(model=plant, note='saved')")]
    public void A_plant_is_read_dense_sparse_or_in_a_struct(string arguments)
    {
        _scratch.Python(Writer + $"save('plant.mat', {arguments})");
        Plant plant = PlantFile.Read(_scratch["plant.mat"]).Plant;
        Assert.Equal(Thermal.OptimalCost, Expect.OptimalCost(plant), tolerance: 1e-6);
        Assert.Equal(["a", "b", "c", "room"], plant.StateNames!);
    }

    /// <summary>Unpacking a chunk allocates, so the bytes show whether it is done for every row.</summary>
    [Fact]
    public void A_chunk_that_spans_the_first_dimension_is_unpacked_once()
    {
        _scratch.Python(Writer + """
            large = dict(A=np.random.default_rng(1).random((512, 512)) / 512, B=np.eye(512, 8))
            save('plant.mat', dict(B=large['B']))
            with h5py.File('plant.mat', 'r+') as file:
                put(file, 'A', large['A'], chunks=(512, 16), compression='gzip')
            np.savez('plant.npz', **large)
            """);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Plant plant = PlantFile.Read(_scratch["plant.mat"]).Plant;

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000_000);
        Expect.SamePlant(PlantFile.Read(_scratch["plant.npz"]).Plant, plant);
    }

    [Fact]
    public void A_mutated_file_is_read_or_refused()
    {
        _scratch.Python(Writer + "save('plant.mat', dict(plant, B=scipy.sparse.csc_matrix(B)))");
        Mutations.Survive(File.ReadAllBytes(_scratch["plant.mat"]));
    }
}

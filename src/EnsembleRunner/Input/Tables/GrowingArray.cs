namespace EnsembleRunner.Tables;

/// <summary>A list that grows by blocks. One that doubles would need up to three times its content at once.</summary>
internal sealed class GrowingArray<T>
    where T : struct
{
    private const int BlockBits = 15;
    private const int BlockLength = 1 << BlockBits;

    private readonly List<T[]> fullBlocks = [];
    private T[] last = new T[16];
    private int usedInLast;

    public int Count => (fullBlocks.Count << BlockBits) + usedInLast;

    public ref T this[int index] =>
        ref (index >> BlockBits < fullBlocks.Count ? fullBlocks[index >> BlockBits] : last)[index & (BlockLength - 1)];

    public void Add(T value)
    {
        if (usedInLast == BlockLength)
        {
            fullBlocks.Add(last);
            last = new T[BlockLength];
            usedInLast = 0;
        }
        else if (usedInLast == last.Length)
        {
            Array.Resize(ref last, last.Length * 2);
        }
        last[usedInLast++] = value;
    }

    /// <summary>Moves the content to an array, and lets go of the blocks.</summary>
    public T[] Drain()
    {
        var all = new T[Count];
        for (int block = 0; block < fullBlocks.Count; block++)
            fullBlocks[block].CopyTo(all, block << BlockBits);
        Array.Copy(last, 0, all, fullBlocks.Count << BlockBits, usedInLast);
        fullBlocks.Clear();
        usedInLast = 0;
        return all;
    }
}

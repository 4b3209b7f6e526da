namespace EnsembleRunner.Tables;

/// <summary>On which side of its cell's number a value lies, as in <c>&lt;0.05</c>.</summary>
internal enum Censoring : sbyte
{
    Below = -1,
    None = 0,
    Above = 1,
}

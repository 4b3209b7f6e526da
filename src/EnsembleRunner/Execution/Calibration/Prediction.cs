namespace EnsembleRunner.Execution;

/// <summary>Gives an output at one of the solved times, and as many of its derivatives as there is room for.</summary>
internal delegate double OutputReader(int time, int output, Span<double> slopes);

/// <summary>A number with its derivatives by the unknowns.</summary>
internal sealed class Dual(int unknowns)
{
    public double Value { get; set; }

    public double[] Slopes { get; } = new double[unknowns];

    /// <summary>Whether any unknown can change it. If none can, its slopes are not read.</summary>
    public bool Varies { get; private set; }

    /// <summary>Makes it zero, and returns the room for its slopes, which is none unless it varies.</summary>
    public Span<double> Reset(bool varies)
    {
        if (Varies)
            Array.Clear(Slopes);
        Value = 0;
        Varies = varies;
        return varies ? Slopes : [];
    }
}

/// <summary>What the model says of one measurement. It is filled again for the next.</summary>
internal sealed class Prediction(int unknowns)
{
    public Dual Value { get; } = new(unknowns);

    public Dual Sd { get; } = new(unknowns);

    public Dual CorrelationTime { get; } = new(unknowns);

    public Dual Df { get; } = new(unknowns);
}

namespace EnsembleRunner.Kernels.Workspace;

/// <summary>Where the derivatives lie: in columns after the model's own states, each as long as those.</summary>
internal struct JumpRows
{
    public int OwnStates, Columns;

    /// <summary>The changes of the values for each column, and the rows from which the model reads them.</summary>
    public int Extras, ExtraCount, Direction;

    /// <summary>How much each column delays the present instant, and then the same for each waiting event.</summary>
    public int Delays;
}

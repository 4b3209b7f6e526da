namespace EnsembleRunner.Kernels.Workspace;

/// <summary>One pass of a solver over a batch: its settings, and where its data lie in the device's memory.</summary>
internal readonly unsafe struct Job(
    JobSettings settings, double* stops, int* stopFields, double* outputs, double* noises, int* plan, double* columns,
    int* reports, int* unclaimed)
{
    public readonly JobSettings Settings = settings;

    /// <summary>For each stop: its time, the forcing of the segment that it begins, and 1 for each event due.</summary>
    public readonly double* Stops = stops;

    /// <summary>For each stop, the fields of <see cref="StopField"/>.</summary>
    public readonly int* StopFields = stopFields;

    /// <summary>For each output: its time, then its readings. One more follows, at infinity.</summary>
    public readonly double* Outputs = outputs;

    /// <summary>For each disturbance that is drawn, its random stream.</summary>
    public readonly double* Noises = noises;

    /// <summary>The instructions of a sparse LU that is too long to unroll.</summary>
    public readonly int* Plan = plan;

    /// <summary>Columns of <see cref="JobSettings.Capacity"/> numbers, one for each member.</summary>
    public readonly double* Columns = columns;

    /// <summary>Columns likewise, for the fields of <see cref="ReportField"/>.</summary>
    public readonly int* Reports = reports;

    /// <summary>The first member that no workspace has claimed.</summary>
    public readonly int* Unclaimed = unclaimed;
}

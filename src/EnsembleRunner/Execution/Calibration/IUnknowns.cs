namespace EnsembleRunner.Execution;

/// <summary>What derivatives are taken by.</summary>
internal interface IUnknowns
{
    string[] Unknowns { get; }

    /// <summary>The relative error that the solver leaves in a derivative.</summary>
    double Noise { get; }

    /// <summary>A size for each unknown at a point, of which changes are measured as a share.</summary>
    double[] Units(double[] point);

    /// <summary>Brings a point back within the bounds.</summary>
    double[] Clamp(IEnumerable<double> point);
}

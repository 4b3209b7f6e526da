using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Execution;

/// <summary>
/// The objective at a point, and the least-squares problem for a step from there. The objective is minus twice the
/// log-likelihood, without the terms that no unknown changes.
/// </summary>
internal sealed class Misfit(double[] point, SolverSettings solver)
{
    // A residual below this many times the solver's error, or this share of its value, is no error of measurement.
    private const double NegligibleInTolerances = 100, NegligibleShare = 1e-5;

    private readonly double[] _row = new double[point.Length + 1];
    private readonly Prediction _predicted = new(point.Length);
    private ErrorDensity _student = ErrorDensity.Normal;
    private IncrementalQr? _information;
    private double _laggedProducts, _squaresAboutMean;

    public double[] Point { get; } = point;

    /// <summary>Whether to take Student's errors as normal, so that every measurement pulls.</summary>
    public bool IsAsNormal { get; init; }

    /// <summary>Receives each measurement's residual, if it is set.</summary>
    public List<Residual>? Residuals { get; init; }

    public IncrementalQr Squares { get; } = new(point.Length);

    /// <summary>The problem whose inverse is the covariance.</summary>
    public IncrementalQr Information => _information ?? Squares;

    /// <summary>The sum of squared innovations, of which each is expected to be 1.</summary>
    public double SumOfSquares { get; private set; }

    public double Objective { get; private set; }

    /// <summary>The log-likelihood with all its constants. A missing sd counts as 1.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>The sum of squares that the solver's own error would give.</summary>
    public double Floor { get; private set; }

    /// <summary>How many independent measurements would tell as much of the errors' size.</summary>
    public double EffectiveCount { get; private set; }

    /// <summary>For each unknown, whether it changes a prediction, and not just an error model.</summary>
    public bool[] MovesPredictions { get; } = new bool[point.Length];

    /// <summary>The first measurement that has no likelihood, and why.</summary>
    public string? Fault { get; private set; }

    /// <summary>Whether the residuals are large and run in streaks, as they do at a wrong optimum.</summary>
    public bool LooksWrong => SumOfSquares > 0.05 * _squaresAboutMean && _laggedProducts > 0.3 * SumOfSquares;

    /// <summary>The change of the objective that the solver's own error could give.</summary>
    public double Noise => 2 * Math.Sqrt(SumOfSquares * Floor) + Floor;

    public bool IsFinite =>
        double.IsFinite(Objective) && Array.TrueForAll(Squares.Rows, row => Array.TrueForAll(row, double.IsFinite));

    /// <summary>Whether a change of an unknown by its unit has no effect that the solver could show.</summary>
    public bool IsIdle(int unknown, double unit) => Squares.ColumnLength(unknown) * unit <= 1e-3 * Math.Sqrt(Floor);

    /// <summary>Adds an experiment's measurements up to a time.</summary>
    public void Add(Observer observer, OutputReader read, double until = double.PositiveInfinity)
    {
        Experiment experiment = observer.Experiment;
        Track[] tracks = Array.ConvertAll(experiment.Observed, one => new Track(one.Error, Point.Length));
        if (Point.Length > 0 && Array.Exists(experiment.Observed, quantity => quantity.Error.IsStudent))
            _information ??= Squares.Ridged(new double[Point.Length]);
        foreach (Measurement one in experiment.Measurements)
        {
            if (experiment.Times[one.Time] > until || Fault is not null)
                return;
            observer.Read(one.Time, one.Quantity, read, _predicted);
            tracks[one.Quantity].Innovation.Advance(one, experiment.Times[one.Time], _predicted);
            Add(observer, one, tracks[one.Quantity]);
            if (!double.IsFinite(Objective))
                Fault = MisfitFault.Describe(experiment, one, _predicted);
        }
    }

    private void Add(Observer observer, Measurement one, Track track)
    {
        ErrorModel error = track.Error;
        Innovation innovation = track.Innovation;
        ErrorDensity density = DensityOf(error);
        bool dfVaries = density != ErrorDensity.Normal && _predicted.Df.Varies;

        // The solver may leave a vanishing concentration just below zero, which is surely below a detection limit.
        bool isSurelyBelow = one.Censoring == Censoring.Below && error.IsLognormal && _predicted.Value.Value <= 0;
        double u = isSurelyBelow ? double.PositiveInfinity : innovation.Value;
        ErrorTerm term = one.IsCensored
            ? density.OfLimit(u, one.Censoring, dfVaries)
            : density.OfValue(u, error.IsCensored, dfVaries);

        AddLikelihood(one, track, term.Deviance, density, dfVaries);
        SumOfSquares += term.Square;
        double tolerance =
            Math.Abs(innovation.Stretch) * (solver.Rtol * Math.Abs(_predicted.Value.Value) + solver.Atol);
        if (term.Mean.OfMean != 0)
            Floor += term.Mean.OfMean * term.Mean.OfMean * tolerance * tolerance;
        if (Residuals is not null)
            Residuals.Add(ResidualOf(observer, one, track, density, u, tolerance));
        if (Point.Length == 0)
            return;

        AddRow(term.Mean, innovation, one.IsCensored ? 1 : density.Efficiency);
        if (innovation.ScaleVaries || dfVaries)
            AddRow(term.Scale, innovation, 1);
        if (dfVaries)
            AddRow(term.Df, innovation, 1);
        Follow(one, track, term);
    }

    private ErrorDensity DensityOf(ErrorModel error)
    {
        if (!error.IsStudent || IsAsNormal)
            return ErrorDensity.Normal;
        if (_student.Df != _predicted.Df.Value)
            _student = new ErrorDensity(_predicted.Df.Value);
        return _student;
    }

    private void AddLikelihood(Measurement one, Track track, double deviance, ErrorDensity density, bool dfVaries)
    {
        Objective += deviance;
        LogLikelihood -= deviance / 2;
        if (one.IsCensored)
            return;
        double logScale = Math.Log(track.Innovation.Scale);
        LogLikelihood += density.LogHeight - logScale - (track.Error.IsLognormal ? Math.Log(one.Value) : 0);
        if (track.Innovation.ScaleVaries)
            Objective += 2 * logScale + track.LogWeight;
        if (dfVaries)
            Objective += 2 * (ErrorDensity.Normal.LogHeight - density.LogHeight);
    }

    private void AddRow(ScoreRow row, Innovation innovation, double efficiency)
    {
        if (row == default)
            return;
        void Fill(double factor)
        {
            for (int k = 0; k < Point.Length; k++)
            {
                _row[k] = factor * (row.OfMean * innovation.MeanSlopes[k] + row.OfScale * innovation.LogScaleSlopes[k]
                    + row.OfDf * _predicted.Df.Slopes[k]);
            }
            _row[^1] = row.Residual;
        }

        Fill(1);
        Squares.Add(_row);
        if (_information is null)
            return;
        Fill(Math.Sqrt(efficiency));
        _information.Add(_row);
    }

    // Keeps what a search and its report ask of the residuals as a whole.
    private void Follow(Measurement one, Track track, ErrorTerm term)
    {
        for (int k = 0; k < Point.Length; k++)
            MovesPredictions[k] |= _predicted.Value.Slopes[k] != 0;
        if (one.IsCensored)
            return;

        // An estimated correlation leaves about one independent value in four correlation times.
        double rho = _predicted.CorrelationTime.Varies ? track.Innovation.Correlation : 0;
        EffectiveCount += (1 - rho) / ((1 + rho) * (1 + rho));

        double residual = term.Mean.Residual, gap = track.Error.Level(one.Value) - track.Mean;
        double pull = term.Mean.OfMean / track.Innovation.Scale;
        _laggedProducts += residual * track.LastResidual;
        _squaresAboutMean += gap * gap * track.Count / (track.Count + 1) * pull * pull;
        track.LastResidual = residual;
        track.Count++;
        track.Mean += gap / track.Count;
    }

    private Residual ResidualOf(
        Observer observer, Measurement one, Track track, ErrorDensity density, double u, double tolerance)
    {
        Innovation innovation = track.Innovation;
        bool isOnItsSide = one.IsCensored && (int)one.Censoring * u < 0;
        double rounding = NegligibleShare * Math.Abs(innovation.Stretch * _predicted.Value.Value);
        return new Residual(observer.Experiment, one, _predicted.Value.Value)
        {
            Standardised = one.IsCensored ? double.NaN : innovation.Standardised,
            Score = isOnItsSide ? 0 : density.NormalScore(u),
            ExpectedSquare = one.IsCensored
                ? ErrorDensity.Normal.OfLimit(density.NormalScore(u), one.Censoring, dfVaries: false).Square
                : double.NaN,
            Slopes = one.IsCensored || track.Error.IsStudent ? [] : [.. innovation.MeanSlopes],
            Negligible = one.IsCensored ? 0 : NegligibleInTolerances * tolerance + rounding,
            HasKnownSd = track.Error.HasSd && !observer.EstimatesSd(one.Quantity),
        };
    }

    // One quantity's measurements so far.
    private sealed class Track(ErrorModel error, int unknowns)
    {
        public ErrorModel Error { get; } = error;

        public Innovation Innovation { get; } = new(error, unknowns);

        public double LogWeight { get; } = Math.Log(error.Weight);

        public double LastResidual { get; set; }

        public double Count { get; set; }

        public double Mean { get; set; }
    }
}

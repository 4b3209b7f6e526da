namespace EnsembleRunner.Kernels.Steppers.Tableaux;

/// <summary>A row of a tableau: how much a stage takes of each earlier one.</summary>
internal readonly record struct StageWeights(double K1, double K2 = 0, double K3 = 0, double K4 = 0, double K5 = 0);

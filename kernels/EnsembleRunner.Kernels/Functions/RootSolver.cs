using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>
/// Finds a zero within a range: by Newton's method from a guess, or else by Newton's method within a bracket that
/// bisection keeps shrinking. It gives NaN if the range brackets none.
/// </summary>
internal static unsafe class RootSolver<T, TFunction>
    where T : struct, ILanes<T>
    where TFunction : struct, IRootFunction
{
    private const int MaxFromGuess = 8, MaxInBracket = 300;

    // Newton's method doubles the digits, so the error after a move of this relative size is rounding.
    private const double LastMove = 1e-9, Rounding = 4e-16;

    // A root at zero has no size of its own, so the range gives one.
    private const double LeastFractionOfRange = 1e-22;

    [MethodImpl(Jit.Unit)]
    public static void Solve(Rows<T> block)
    {
        T root = FromGuess(block), unsolved = !T.Equal(root, root);
        if (unsolved.Any())
            root = T.Select(unsolved, InBracket(block, unsolved), root);
        block[RootRow.Root] = root;
    }

    [MethodImpl(Jit.Unit)]
    private static T FromGuess(Rows<T> block)
    {
        T low = block[RootRow.Low], high = block[RootRow.High], x = block[RootRow.Root], root = double.NaN;
        T least = (high - low) * LeastFractionOfRange, searching = (x >= low) & (x <= high);
        for (int i = 0; i < MaxFromGuess && searching.Any(); i++)
        {
            T residual = ResidualAt(block, x);
            T move = T.Select(T.Equal(residual, 0), 0, residual / block[RootRow.Slope]);
            x -= move;
            searching &= (x >= low) & (x <= high) & block[RootRow.Slope].IsFinite();
            T found = searching & (T.Abs(move) <= T.MulAdd(T.Abs(x), LastMove, least));
            root = T.Select(found, x, root);
            searching &= !found;
        }
        return root;
    }

    [MethodImpl(Jit.Unit)]
    private static T InBracket(Rows<T> block, T searching)
    {
        T low = block[RootRow.Low], high = block[RootRow.High];
        T atLow = ResidualAt(block, low), atHigh = ResidualAt(block, high);
        T root = T.Select(T.Equal(atLow, 0), low, T.Select(T.Equal(atHigh, 0), high, double.NaN));
        T rising = (atLow < 0) & (atHigh > 0), falling = (atLow > 0) & (atHigh < 0);
        searching &= (rising | falling) & (low < high);
        T inside = Narrow(block, searching, T.Select(rising, 1, -1), T.Max(T.Abs(atLow), T.Abs(atHigh)));
        return T.Select(searching, inside, root);
    }

    // The residual times the direction rises through the bracket.
    [MethodImpl(Jit.Unit)]
    private static T Narrow(Rows<T> block, T searching, T direction, T largestAtEnds)
    {
        T low = block[RootRow.Low], high = block[RootRow.High], root = double.NaN;
        T lastMove = high - low, least = lastMove * LeastFractionOfRange, x = (low + high) * 0.5;
        for (int i = 0; i < MaxInBracket && searching.Any(); i++)
        {
            T residual = ResidualAt(block, x), isBelow = residual * direction < 0;
            low = T.Select(isBelow, x, low);
            high = T.Select(isBelow, high, x);
            T isZero = T.Equal(residual, 0), move = T.Select(isZero, 0, residual / block[RootRow.Slope]);
            T next = x - move, isSound = (next >= low) & (next <= high) & block[RootRow.Slope].IsFinite();
            isSound = isZero | (isSound & (T.Abs(move) * 2 < lastMove));
            T converged = isSound & (T.Abs(move) <= T.MulAdd(T.Abs(next), LastMove, least));
            T collapsed = high - low <= T.MulAdd(T.Abs(x), Rounding, least);
            lastMove = T.Select(isSound, T.Abs(move), (high - low) * 0.5);
            x = T.Select(isSound, next, (low + high) * 0.5);

            // The sign also changes at a pole, where the residual grows as the bracket closes.
            T isSmall = T.Abs(residual) <= largestAtEnds;
            root = T.Select(searching & (converged | collapsed) & isSmall, x, root);
            searching &= !(converged | collapsed) & T.Equal(residual, residual);
        }
        return root;
    }

    [MethodImpl(Jit.Unit)]
    private static T ResidualAt(Rows<T> block, T x)
    {
        block[RootRow.Unknown] = x;
        TFunction.Evaluate(block.Start, block.Start, block.Start);
        return block[RootRow.Residual];
    }
}

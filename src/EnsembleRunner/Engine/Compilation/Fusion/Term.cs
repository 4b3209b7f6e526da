using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A lane that computes nothing: each operation adds a term to the current <see cref="Recording"/>. Code that branches
/// on a lane's value, or shifts its bits, cannot be recorded.
/// </summary>
internal readonly unsafe struct Term(Node node) : ILanes<Term>
{
    public static int Count => 1;

    public static int Stride => 1;

    public Node Node { get; } = node;

    public static implicit operator Term(double value) => new(Recording.Current.Graph.Constant(value));

    public static Term operator +(Term a, Term b) => new(a.Node + b.Node);

    public static Term operator -(Term a, Term b) => new(a.Node - b.Node);

    public static Term operator *(Term a, Term b) => new(a.Node * b.Node);

    public static Term operator /(Term a, Term b) => new(a.Node / b.Node);

    public static Term operator -(Term a) => new(-a.Node);

    public static Term operator <(Term a, Term b) => new(a.Node < b.Node);

    public static Term operator >(Term a, Term b) => new(a.Node > b.Node);

    public static Term operator <=(Term a, Term b) => new(a.Node <= b.Node);

    public static Term operator >=(Term a, Term b) => new(a.Node >= b.Node);

    public static Term operator &(Term a, Term b) => new(a.Node.AsTruth() & b.Node.AsTruth());

    public static Term operator |(Term a, Term b) => new(a.Node.AsTruth() | b.Node.AsTruth());

    public static Term operator !(Term mask) => new(!mask.Node.AsTruth());

    public static Term operator <<(Term a, int bits) => throw new NotSupportedException();

    public static Term operator >>>(Term a, int bits) => throw new NotSupportedException();

    public static Term Load(double* row) => new(Recording.Current.Load(row));

    public static void Store(double* row, Term value) => Recording.Current.Store(row, value.Node);

    public static Term Equal(Term a, Term b) => new(a.Node.EqualTo(b.Node));

    public static Term Select(Term mask, Term chosen, Term other) =>
        new(Node.If(mask.Node.AsTruth(), chosen.Node, other.Node));

    public static int MoveMask(Term mask) => throw new NotSupportedException();

    public static Term MulAdd(Term a, Term b, Term c) => new(MultiplyAdd.Of(a.Node, b.Node, c.Node));

    public static Term Min(Term a, Term b) => Select(a < b, a, b);

    public static Term Max(Term a, Term b) => Select(a > b, a, b);

    public static Term Abs(Term a) => new(a.Node.Apply(Op.Abs));

    public static Term Sqrt(Term a) => new(a.Node.Apply(Op.Sqrt));

    public static Term Floor(Term a) => new(a.Node.Apply(Op.Floor));

    public static Term SubtractBits(Term a, Term b) => new(a.Node.Graph.Plain(Op.SubtractBits, a.Node, b.Node));

    public static int Whole(double value) => (int)value;

    public static void Prefetch(void* address)
    {
    }

    public static int FetchAndAdd(int* counter, int amount) => throw new NotSupportedException();
}

using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// Finds the terms of the rates that can make a cycle or a pulse: functions and switches whose argument moves with
/// time, a series or a state.
/// </summary>
internal sealed class Drivers
{
    // An exponential of a sum of more states than this is taken for a rate law, as in a settler, and not for a pulse.
    private const int MaxStatesInPulse = 2;

    private readonly List<Node> _nodes;
    private readonly Dictionary<Node, Node> _inUse = [];
    private readonly HashSet<Node> _rateLaws = [];
    private readonly HashSet<Node> _holdsPower = [];

    public Drivers(IReadOnlyList<Node> rates)
    {
        _nodes = Graph.Reachable(rates).FindAll(node => node.Level >= Level.Time);
        FindRateLaws();
        FindPowers();
        Functions = _nodes.FindAll(IsFunction);
        SwitchGroups = GroupSwitches();
        if (Functions.Count + SwitchGroups.Count > 0)
            FindBranchesInUse(rates);
    }

    /// <summary>Calls, roots and quotients.</summary>
    public List<Node> Functions { get; }

    /// <summary>The switches on states. Those that meet in a rate, and so can make a pulse, share a group.</summary>
    public List<List<Node>> SwitchGroups { get; }

    /// <summary>False throughout a piece in which the switches on time leave the term out of the rates.</summary>
    public Node IsInUse(Node driver) => _inUse[driver];

    private bool IsFunction(Node node)
    {
        if (_rateLaws.Contains(node))
            return false;
        if (node.Op == Op.Divide)
            return node.B.Level == Level.Time || IsBell(node.B);
        return node.IsCall || node.Op == Op.Sqrt;
    }

    private bool IsSwitch(Node node) => node.Level == Level.State && !_rateLaws.Contains(node)
        && node.Op is Op.Less or Op.LessOrEqual or Op.Min or Op.Max or Op.Abs or Op.Floor;

    // A denominator such as 1 + x^2. That of a Monod term cannot make a pulse.
    private bool IsBell(Node denominator) => denominator.Op == Op.Add && _holdsPower.Contains(denominator)
        && Array.Exists(denominator.Operands, term => term.Level < Level.Time);

    private void FindPowers()
    {
        foreach (Node node in _nodes.Where(node => node.Op is >= Op.Add and <= Op.Negate))
        {
            bool isSquare = node.Op == Op.Multiply && node.A == node.B;
            if (isSquare || Array.Exists(node.Operands, _holdsPower.Contains))
                _holdsPower.Add(node);
        }
    }

    // Whatever is computed from a rate law is left out with it, since watching that would cost as much as the rates.
    private void FindRateLaws()
    {
        Dictionary<Node, HashSet<Node>> statesOfSum = [];
        HashSet<Node> logistic = [.. _nodes.Where(node => node.Op == Op.Divide).SelectMany(node => node.B.Operands)];
        foreach (Node node in _nodes)
        {
            if (StatesOfSum(node, statesOfSum) is { } states)
                statesOfSum[node] = states;
            bool isRateLaw = node.Op == Op.Exp && !logistic.Contains(node)
                && statesOfSum.GetValueOrDefault(node.A)?.Count > MaxStatesInPulse;
            if (isRateLaw || Array.Exists(node.Operands, _rateLaws.Contains))
                _rateLaws.Add(node);
        }
    }

    // Some of the states in a term that is linear in them, or null for any other term.
    private static HashSet<Node>? StatesOfSum(Node node, Dictionary<Node, HashSet<Node>> known)
    {
        if (node.Symbol == Symbol.State)
            return [node];
        Node[] moving = Array.FindAll(node.Operands, operand => operand.Level == Level.State);
        bool isLinear = node.Op switch
        {
            Op.Add or Op.Subtract or Op.Negate => true,
            Op.Multiply => moving.Length == 1,
            Op.Divide => node.B.Level < Level.State,
            _ => false,
        };
        if (!isLinear || moving.Length == 0 || !Array.TrueForAll(moving, known.ContainsKey))
            return null;
        return [.. moving.SelectMany(operand => known[operand]).Distinct().Take(MaxStatesInPulse + 1)];
    }

    private List<List<Node>> GroupSwitches()
    {
        // Each term above a switch points to a switch of its group, and a group's leader points to itself.
        Dictionary<Node, Node> leaders = [];
        Node LeaderOf(Node node)
        {
            while (leaders[node] != node)
            {
                leaders[node] = leaders[leaders[node]];
                node = leaders[node];
            }
            return node;
        }

        foreach (Node node in _nodes)
        {
            List<Node> joined = [.. node.Operands.Where(leaders.ContainsKey).Select(LeaderOf)];
            if (IsSwitch(node))
                joined.Add(node);
            foreach (Node member in joined)
                leaders[member] = joined[0];
            if (joined.Count > 0)
                leaders[node] = joined[0];
        }
        return [.. _nodes.Where(IsSwitch).GroupBy(LeaderOf).Select(group => group.ToList())];
    }

    private void FindBranchesInUse(IReadOnlyList<Node> rates)
    {
        foreach (Node rate in rates)
            _inUse[rate] = rate.Graph.One.AsTruth();
        for (int i = _nodes.Count - 1; i >= 0; i--)
        {
            Node user = _nodes[i];
            foreach ((int place, Node operand) in user.Operands.Index())
            {
                Node needed = Condition(user, place) is { } condition ? _inUse[user] & condition : _inUse[user];
                bool hasOtherUse = _inUse.TryGetValue(operand, out Node? other) && other != needed;
                _inUse[operand] = hasOtherUse ? other! | needed : needed;
            }
        }
    }

    // What must hold in a piece for a term to use one of its operands, as in if(t < 1, x, 0) or (t < 1) * x.
    private static Node? Condition(Node user, int place)
    {
        if (user.Op == Op.ZeroTimes)
            return user.Graph.Zero.AsTruth();
        if (user.Op == Op.Select && place > 0 && user.A.Level < Level.Time)
            return place == 1 ? user.A : !user.A;
        if (user.Op == Op.Multiply && user.Operands[1 - place] is { Op: Op.Select, Level: < Level.Time } gate)
            return gate.AsTruth();
        return null;
    }
}

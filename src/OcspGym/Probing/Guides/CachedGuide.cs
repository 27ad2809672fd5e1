using System.Text.Json.Nodes;

namespace OcspGym.Probing.Guides;

/// <summary>The cached path: a position in a <see cref="DecisionCache"/>.</summary>
internal sealed class CachedGuide(BeliefGuide<int> general, RegretTable table)
    : Guide<int>(table, general.Tolerance, general.Shape, general.Plans)
{
    // Before the first probe, and from a restored snapshot to the next probe, the general guide leads.
    private const int NoRoot = -1;

    public DecisionCache Cache { get; init; } = new(general, table);

    public RegretTable Table => table;

    public int Root { get; set; } = NoRoot;

    public long Age { get; set; }

    public int Node { get; set; }

    public override Advice Advise()
    {
        if (Node == DecisionCache.Missing)
        {
            if (Root == NoRoot)
            {
                return general.Advise();
            }

            Node = Cache.Find(Root, Age);
        }

        ref var node = ref Cache.Nodes[Node];
        return new(node.Candidate, node.Score);
    }

    public override int Probe(int state, int best, bool beginsEpisode, int page)
    {
        (Root, Age) = ((page * table.StateCount) + state, 1);
        Node = Cache.Roots[Root].Node;
        return Cache.Roots[Root].Action;
    }

    public override void Proceed(int action)
    {
        if (Root == NoRoot)
        {
            general.Proceed(action);
        }

        (Node, Age) = (Cache.Nodes[Node].Next, Age + 1);
    }

    public override void Reset(long seed) => general.Reset(seed);

    public override JsonNode Save()
    {
        if (Root != NoRoot)
        {
            Cache.Find(Root, Age);
        }

        return general.Save();
    }

    public override void Restore(JsonNode saved)
    {
        general.Restore(saved);
        Cache.Release();
        (Root, Node) = (NoRoot, DecisionCache.Missing);
    }
}

namespace OcspGym.Experiments;

/// <summary>The two ends of every curve, on the comparison's seeds. Either is null if it was not run, or has no reward to show.</summary>
/// <param name="Full">Every state is seen.</param>
/// <param name="Blind">No state is fetched after an episode's first.</param>
/// <param name="PerEpisode">Whether rewards are returns.</param>
internal sealed record Ends(ArmResult? Full, ArmResult? Blind, bool PerEpisode)
{
    public const string Always = "always";
    public const string Never = "never";

    /// <summary>Always probing with no link and no capacity in the way, where the other policies have one.</summary>
    public const string Unhindered = "full observation";

    /// <summary>What full observation gains over never probing, paired by seed.</summary>
    public Estimate? Gain => Blind is null ? null : Full?.GainOver(Blind, PerEpisode);

    /// <summary>The arms that give the two.</summary>
    public static Arm[] ArmsOf(Scenario scenario, FieldSettings field) =>
        [
            field.Hinders
                ? scenario.Arm(Always).With(card => card with { Policy = Unhindered, IsUnhindered = true })
                : scenario.Arm(Always),
            scenario.Arm(Never),
        ];

    public static Ends Among(IEnumerable<ArmResult> arms, FieldSettings field, int seeds, bool perEpisode)
    {
        return new(Find(field.Hinders ? Unhindered : Always), Find(Never), perEpisode);

        ArmResult? Find(string label) =>
            arms.FirstOrDefault(arm => arm.Label == label && arm.Runs.Count == seeds && arm.Reward(perEpisode) is not null);
    }
}

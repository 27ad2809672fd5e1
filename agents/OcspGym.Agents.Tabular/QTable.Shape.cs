namespace OcspGym.Agents.Tabular;

public sealed partial class QTable : ITabularAgent;

namespace OcspGym.Environments;

/// <summary>A state of Dietterich's (2000) taxi task, with its rules. Cells are numbered row by row, and stands 0 to 3 are R, G, Y and B.</summary>
internal readonly record struct TaxiState(int Cell, int Passenger, int Destination)
{
    public const int Side = 5;
    public const int Count = Side * Side * 20;
    public const int Aboard = 4;
    public const int South = 0,
        North = 1,
        East = 2,
        West = 3,
        PickUp = 4,
        DropOff = 5;

    public static ReadOnlySpan<int> Stands => [0, 4, 20, 23];

    /// <summary>The cells with a wall on their east side.</summary>
    public static ReadOnlySpan<int> Walls => [1, 6, 15, 17, 20, 22];

    public int Number => (Cell * 20) + (Passenger * 4) + Destination;

    public bool CanStart => Passenger != Aboard && Passenger != Destination;

    public static TaxiState From(int number) => new(number / 20, number / 4 % 5, number % 4);

    /// <summary>The moves to the driver's left and right of a move.</summary>
    public static (int Left, int Right) Sides(int move) =>
        move switch
        {
            South => (East, West),
            North => (West, East),
            East => (North, South),
            _ => (South, North),
        };

    /// <summary>The state after an action that goes as meant. It is the same state where the action is not possible.</summary>
    public TaxiState After(int action) =>
        action switch
        {
            South when Cell / Side < Side - 1 => this with { Cell = Cell + Side },
            North when Cell >= Side => this with { Cell = Cell - Side },
            East when Cell % Side < Side - 1 && !Walls.Contains(Cell) => this with { Cell = Cell + 1 },
            West when Cell % Side > 0 && !Walls.Contains(Cell - 1) => this with { Cell = Cell - 1 },
            PickUp when Passenger == Stands.IndexOf(Cell) => this with { Passenger = Aboard },
            DropOff when Passenger == Aboard && Stands.Contains(Cell) => this with { Passenger = Stands.IndexOf(Cell) },
            _ => this,
        };
}

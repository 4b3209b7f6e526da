using System.Globalization;
using System.Numerics;
using System.Text;
using Parquet;
using Parquet.Schema;
using ConvertedType = Parquet.Meta.ConvertedType;

namespace EnsembleRunner.Tables.Formats;

/// <summary>One column of one row group, decoded.</summary>
internal sealed class ParquetColumn(Func<int, Cell> cellAt)
{
    public Cell this[int row] => cellAt(row);

    public static Task<ParquetColumn> ReadAsync(ParquetRowGroupReader group, Field anyField)
    {
        if (anyField is not DataField { IsArray: false } field)
            return Unreadable("(a list or a group)");
        if (group.GetMetadata(field)?.MetaData?.NumValues != group.RowCount)
            throw new InvalidDataException($"column '{field.Name}' does not have a value for each row");

        Type type = field.ClrType;
        double ticks = TicksPerUnit(field);
        if (ticks > 0)
        {
            return type == typeof(int)
                ? Read<int>(time => new Cell(CellKind.Clock, (long)(time * ticks)))
                : Read<long>(time => new Cell(CellKind.Clock, (long)(time * ticks)));
        }
        CellKind dateKind = field.SchemaElement?.LogicalType?.TIMESTAMP is { IsAdjustedToUTC: true }
            ? CellKind.UtcDate
            : CellKind.Date;
        return Type.GetTypeCode(type) switch
        {
            TypeCode.Double => Read<double>(Exactly),
            TypeCode.Single => Read<float>(AsPrinted),
            TypeCode.Decimal => Read<decimal>(AsPrinted),
            TypeCode.SByte => Read<sbyte>(Exactly),
            TypeCode.Byte => Read<byte>(Exactly),
            TypeCode.Int16 => Read<short>(Exactly),
            TypeCode.UInt16 => Read<ushort>(Exactly),
            TypeCode.Int32 => Read<int>(Exactly),
            TypeCode.UInt32 => Read<uint>(Exactly),
            TypeCode.Int64 => Read<long>(Exactly),
            TypeCode.UInt64 => Read<ulong>(Exactly),
            TypeCode.Boolean => Read<bool>(flag => new Cell(flag ? 1 : 0)),
            TypeCode.DateTime => Read<DateTime>(date => new Cell(dateKind, date.Ticks)),
            _ when type == typeof(Half) => Read<Half>(Exactly),
            _ when type == typeof(ReadOnlyMemory<char>) => Read<ReadOnlyMemory<char>>(text => new Cell(text.Span)),
            _ when type == typeof(ReadOnlyMemory<byte>) =>
                Read<ReadOnlyMemory<byte>>(bytes => new Cell(Encoding.UTF8.GetString(bytes.Span))),
            _ => Unreadable($"(a value of type {type.Name})"),
        };

        Task<ParquetColumn> Read<T>(Func<T, Cell> toCell)
            where T : struct => ReadAsync(group, field, toCell);
    }

    private static async Task<ParquetColumn> ReadAsync<T>(
        ParquetRowGroupReader group, DataField field, Func<T, Cell> toCell)
        where T : struct
    {
        var values = new T[group.RowCount];
        if (field.MaxDefinitionLevel == 0)
        {
            await group.ReadRawAsync<T>(field, values, null, null).ConfigureAwait(false);
            return new ParquetColumn(row => toCell(values[row]));
        }

        // Values come without their nulls. The levels that mark the nulls are reused as each row's place, or -1.
        int[] places = new int[values.Length];
        await group.ReadRawAsync<T>(field, values, places, null).ConfigureAwait(false);
        for (int row = 0, next = 0; row < places.Length; row++)
            places[row] = places[row] == field.MaxDefinitionLevel ? next++ : -1;
        return new ParquetColumn(row => places[row] < 0 ? default : toCell(values[places[row]]));
    }

    private static Task<ParquetColumn> Unreadable(string what) =>
        Task.FromResult(new ParquetColumn(_ => new Cell(what)));

    // A time of day comes as a bare integer, which would otherwise pass for a number.
    private static double TicksPerUnit(DataField field) => (field, field.SchemaElement?.ConvertedType) switch
    {
        (TimeDataField { Precision: TimeUnitPrecision.Millis }, _) or (_, ConvertedType.TIME_MILLIS) => 10_000,
        (TimeDataField { Precision: TimeUnitPrecision.Micros }, _) or (_, ConvertedType.TIME_MICROS) => 10,
        (TimeDataField, _) => 0.01,
        _ => 0,
    };

    private static Cell Exactly<T>(T value)
        where T : INumberBase<T> => new(double.CreateTruncating(value));

    // A single-precision 0.1 becomes 0.1, as it would by way of a CSV file, and not 0.10000000149.
    private static Cell AsPrinted<T>(T value)
        where T : ISpanFormattable
    {
        Span<char> text = stackalloc char[64];
        value.TryFormat(text, out int length, default, CultureInfo.InvariantCulture);
        return new Cell(double.Parse(text[..length], NumberStyles.Float, CultureInfo.InvariantCulture));
    }
}

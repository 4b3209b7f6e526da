using System.Runtime.CompilerServices;

namespace EnsembleRunner.Kernels.Functions;

/// <summary>Payne and Hanek's reduction of an angle too large for a few parts of pi.</summary>
internal static class LargeAngles
{
    private const ulong Low32 = 0xFFFFFFFF;
    private const double TwoToMinus53 = 1.0 / 9007199254740992.0, TwoToMinus64 = TwoToMinus53 / 2048;

    /// <summary>The remainder r, with x = r + quadrant * pi/2 (mod 2 pi) and |r| at most pi/4.</summary>
    [MethodImpl(Jit.Unit)]
    public static double Reduce(double x, out double quadrant)
    {
        ulong bits = (ulong)BitConverter.DoubleToInt64Bits(x);
        int exponent = (int)((bits >> 52) & 0x7FF) - 1075;
        ulong mantissaLow = bits & Low32, mantissaHigh = ((bits >> 32) & 0xFFFFF) | 0x100000;

        // Earlier bits of 2/pi add whole turns only, so 192 bits from this exponent's place on are enough.
        ulong high = 0, low = 0, carry = 0, previous = 0;
        for (int limb = 5; limb >= 0; limb--)
        {
            ulong word = BitsOfTwoOverPi(exponent - 2 + 32 * limb);
            ulong a = word * mantissaLow, b = previous * mantissaHigh, sum = (a & Low32) + (b & Low32) + carry;
            carry = (a >> 32) + (b >> 32) + (sum >> 32);
            low = (low >> 32) | (high << 32);
            high = (high >> 32) | (sum << 32);
            previous = word;
        }

        double fraction = (long)((high << 2) | (low >> 62)) + (long)((low << 2) >> 11) * TwoToMinus53;
        double sign = x < 0 ? -1 : 1;
        quadrant = sign * (int)((high + (1UL << 61)) >> 62);
        return sign * fraction * (TwoToMinus64 * Math.PI / 2);
    }

    // The 32 bits that follow the first `skipped` ones after the binary point.
    private static ulong BitsOfTwoOverPi(int skipped)
    {
        int index = (skipped + 64) >> 6, shift = (skipped + 64) & 63;
        return ((Word(index) << shift) | (Word(index + 1) >> 1 >> (63 - shift))) >> 32;
    }

    // A switch, as kernels cannot read static arrays.
    [MethodImpl(Jit.Unit)]
    private static ulong Word(int index) => index switch
    {
        1 => 0xA2F9836E4E441529,
        2 => 0xFC2757D1F534DDC0,
        3 => 0xDB6295993C439041,
        4 => 0xFE5163ABDEBBC561,
        5 => 0xB7246E3A424DD2E0,
        6 => 0x06492EEA09D1921C,
        7 => 0xFE1DEB1CB129A73E,
        8 => 0xE88235F52EBB4484,
        9 => 0xE99C7026B45F7E41,
        10 => 0x3991D639835339F4,
        11 => 0x9C845F8BBDF9283B,
        12 => 0x1FF897FFDE05980F,
        13 => 0xEF2F118B5A0A6D1F,
        14 => 0x6D367ECF27CB09B7,
        15 => 0x4F463F669E5FEA2D,
        16 => 0x7527BAC7EBE5F17B,
        17 => 0x3D0739F78A5292EA,
        18 => 0x6BFB5FB11F8D5D08,
        19 => 0x56033046FC7B6BAB,
        _ => 0,
    };
}

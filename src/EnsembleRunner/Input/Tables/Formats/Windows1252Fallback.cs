using System.Text;

namespace EnsembleRunner.Tables.Formats;

/// <summary>
/// Reads bytes that are not UTF-8 as Windows-1252. Deciding byte by byte needs no second pass over a large file, and
/// also suits a file that two programs have written to.
/// </summary>
internal sealed class Windows1252Fallback : DecoderFallback
{
    // Bytes 0x80 to 0x9F. All the others equal their code points.
    private const string Specials = "€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";

    public bool WasUsed { get; private set; }

    public override int MaxCharCount => 1;

    public override DecoderFallbackBuffer CreateFallbackBuffer() => new FallbackBuffer(this);

    private sealed class FallbackBuffer(Windows1252Fallback owner) : DecoderFallbackBuffer
    {
        private byte[] bytes = [];
        private int next;

        public override int Remaining => bytes.Length - next;

        public override bool Fallback(byte[] bytesUnknown, int index)
        {
            bytes = bytesUnknown;
            next = 0;
            owner.WasUsed = true;
            return true;
        }

        public override char GetNextChar()
        {
            if (next == bytes.Length)
                return '\0';
            byte b = bytes[next++];
            return b is >= 0x80 and < 0xA0 ? Specials[b - 0x80] : (char)b;
        }

        public override bool MovePrevious()
        {
            if (next == 0)
                return false;
            next--;
            return true;
        }
    }
}

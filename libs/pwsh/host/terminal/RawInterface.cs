using System;
using System.Management.Automation.Host;

namespace PwshGate;

/// <summary>$Host.UI.RawUI: a window that nobody sees. It keeps what a script sets, for as long as the runspace lives.</summary>
sealed class RawInterface : PSHostRawUserInterface
{
    /// <summary>Text is laid out this wide, so that no column is cut.</summary>
    public const int BufferWidth = 4096;
    /// <summary>Scripts draw their rules and banners by this.</summary>
    public const int WindowWidth = 120;
    public const ConsoleColor DefaultForeground = ConsoleColor.Gray, DefaultBackground = ConsoleColor.Black;

    public override ConsoleColor ForegroundColor { get; set; } = DefaultForeground;
    public override ConsoleColor BackgroundColor { get; set; } = DefaultBackground;
    public override Size BufferSize { get; set; } = new(BufferWidth, 9001);
    public override Size WindowSize { get; set; } = new(WindowWidth, 50);
    public override Size MaxWindowSize => WindowSize;
    public override Size MaxPhysicalWindowSize => WindowSize;
    public override Coordinates CursorPosition { get; set; }
    public override Coordinates WindowPosition { get; set; }
    public override int CursorSize { get; set; } = 100;
    public override string WindowTitle { get; set; } = "";
    public override bool KeyAvailable => false;

    public override KeyInfo ReadKey(ReadKeyOptions options) => throw HostInterface.NoPrompts("A key");
    public override void FlushInputBuffer() { }
    public override BufferCell[,] GetBufferContents(Rectangle rectangle) => throw new NotImplementedException();
    public override void SetBufferContents(Coordinates origin, BufferCell[,] contents) { }
    public override void SetBufferContents(Rectangle rectangle, BufferCell fill) { }
    public override void ScrollBufferContents(Rectangle source, Coordinates destination, Rectangle clip, BufferCell fill) { }
}

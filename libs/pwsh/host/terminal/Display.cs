using System;
using System.Text.Json;

namespace PwshGate;

/// <summary>How a terminal shows an information record. The default is a plain line.</summary>
readonly record struct Display(bool NoNewline, ConsoleColor? Foreground = null, ConsoleColor? Background = null, bool Hidden = false)
{
    public void WriteTo(Utf8JsonWriter json)
    {
        var (foreground, background) = (NameOf(Foreground, RawInterface.DefaultForeground), NameOf(Background, RawInterface.DefaultBackground));
        if (!NoNewline && !Hidden && foreground == null && background == null) return;
        json.WriteStartObject("display");
        if (NoNewline) json.WriteBoolean("noNewline", true);
        if (Hidden) json.WriteBoolean("hidden", true);
        json.WriteOptional("foregroundColor", foreground);
        json.WriteOptional("backgroundColor", background);
        json.WriteEndObject();
    }

    static string NameOf(ConsoleColor? color, ConsoleColor usual) => color is { } chosen && chosen != usual ? Enum.GetName(chosen) : null;
}

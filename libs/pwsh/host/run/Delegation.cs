using System;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Internal;
using System.Text.Json;

namespace PwshGate;

/// <summary>What a script with rights of its own keeps from its caller: verbose and debug records, and all of an error but its message and kind.</summary>
static class Delegation
{
    /// <summary>Whether the present run is of such a script.</summary>
    public static bool IsOn { get; private set; }

    public static void Adopt(JsonElement request)
    {
        IsOn = request.Flag("delegated");
        if (!IsOn) return;
        foreach (var binding in Internals.BindingsOf(typeof(CommonParameters)).Where(binding => binding.Name is "Verbose" or "Debug")) binding.Add(new SwitchedOff());
    }

    /// <summary>No such record is made at all, since `*>&amp;1 | Out-String` would turn it into text that nothing tells from output.</summary>
    public static void Silence(PSVariableIntrinsics variables)
    {
        if (!IsOn) return;
        foreach (var name in new[] { "VerbosePreference", "DebugPreference" })
        {
            variables.Remove(name);
            variables.Set(new SilentPreference(name));
        }
    }

    /// <summary>Code in a runspace that the script opened itself can still make them.</summary>
    public static bool HoldsBack(string stream, Display display) => IsOn && (stream is "verbose" or "debug" || display.Hidden);

    public static bool HoldsBack(object output) => IsOn && (output as PSObject)?.BaseObject is VerboseRecord or DebugRecord;

    /// <summary>What the caller gets for a record or an exception in the output.</summary>
    public static object Shown(object value) => !IsOn ? value : value switch
    {
        ErrorRecord error => Shown(error),
        Exception error => new Exception(error.Message),
        WarningRecord warning => new WarningRecord(warning.Message),
        VerboseRecord or DebugRecord or InvocationInfo or CallStackFrame => "",
        _ => value,
    };

    static ErrorRecord Shown(ErrorRecord error) => new(new Exception(error.Exception?.Message), error.FullyQualifiedErrorId, error.CategoryInfo.Category, null)
    {
        ErrorDetails = error.ErrorDetails is { } details ? new ErrorDetails(details.Message) : null,
        CategoryInfo = { Reason = error.CategoryInfo.Reason },
    };

    sealed class SilentPreference(string name) : PSVariable(name, ActionPreference.SilentlyContinue, ScopedItemOptions.AllScope)
    {
        public override object Value
        {
            get => ActionPreference.SilentlyContinue;
            set { }
        }
    }

    /// <summary>It stays on the parameter for the life of the process.</summary>
    sealed class SwitchedOff : ArgumentTransformationAttribute
    {
        public override object Transform(EngineIntrinsics engine, object value) => IsOn ? new SwitchParameter(false) : value;
    }
}

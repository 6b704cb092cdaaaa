using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>
/// Stands in for the command of a module or a role in a constrained runspace. The real one runs in a privileged runspace, with
/// all that it needs, and only data passes between the two. In one runspace a script could follow an error
/// record back to the module and run the functions that it was not granted.
/// </summary>
[Cmdlet("Invoke", "BridgedCommand")]
public sealed class BridgedCommand : PSCmdlet, IDynamicParameters
{
    static readonly string[] Preferences = ["VerbosePreference", "DebugPreference", "ErrorActionPreference", "WhatIfPreference"];

    readonly List<object> input = new();
    readonly List<Action> replay = new();
    IDictionary defaults;

    [Parameter(ValueFromPipeline = true, DontShow = true)]
    public PSObject _Piped { get; set; }

    BridgeTarget Target => BridgeTarget.Behind(MyInvocation.MyCommand.Name);

    public object GetDynamicParameters()
    {
        // Only the real command's binder knows which parameters the arguments leave unbound.
        defaults ??= Internals.TakeDefaults(GuardedRunspace.Current.Runspace, this);
        return Target.NewParameters();
    }

    protected override void ProcessRecord()
    {
        if (MyInvocation.ExpectingInput) input.Add(DataOnly.Copy(_Piped));
    }

    protected override void EndProcessing()
    {
        var (target, privileged) = (Target, GuardedRunspace.Current.PrivilegedRunspace);
        var call = new BridgedCall(target, MyInvocation.BoundParameters, MyInvocation.ExpectingInput ? input : null, defaults);
        var command = privileged.Find(target);
        call.HoldToRules(BuiltIns.Within(privileged.Runspace, () => target.Rules.Length > 0 ? Internals.BindingsOf(command).ToList() : []));
        foreach (var name in Preferences)
        {
            if (GetVariableValue(name) is { } value and (ActionPreference or bool)) privileged.Runspace.SessionStateProxy.SetVariable(name, value);
        }
        using (var shell = PowerShell.Create(privileged.Runspace))
        {
            // By name, for which PrivilegedRunspace supplies the command. Given the command itself, the engine would run a
            // simple function as an advanced one, and any function without a scope of its own.
            call.AddTo(shell.AddCommand(command.Name, useLocalScope: true));
            privileged.Run(target, command, call, () => BridgedDefaults.During(privileged, call.Defaults, () => Record(shell)));
        }
        // Afterwards, since the next command in the pipeline may need the privileged runspace too.
        foreach (var step in replay) step();
    }

    void Record(PowerShell shell)
    {
        var output = new PSDataCollection<PSObject>();
        Follow(output, item => item?.BaseObject is ErrorRecord error ? Detach(error) : (object)item, item => WriteObject(item));
        Follow(shell.Streams.Error, Detach, WriteError);
        Follow(shell.Streams.Warning, record => record.Message, WriteWarning);
        Follow(shell.Streams.Verbose, record => record.Message, WriteVerbose);
        Follow(shell.Streams.Debug, record => record.Message, WriteDebug);
        Follow(shell.Streams.Information, record => new InformationRecord(record.ToString(), record.Source), WriteInformation);
        try
        {
            shell.Invoke(MyInvocation.ExpectingInput ? input : null, output);
        }
        catch (RuntimeException error)
        {
            var record = Detach(error.ErrorRecord);
            // What a function throws ends the caller's script, as it does without the bridge.
            var endsScript = error.WasThrownFromThrowStatement || error is ActionPreferenceStopException;
            replay.Add(() =>
            {
                if (endsScript) throw new RuntimeException(record.Exception.Message, record.Exception, record) { WasThrownFromThrowStatement = true };
                ThrowTerminatingError(record);
            });
        }
    }

    void Follow<T, TCopy>(PSDataCollection<T> stream, Func<T, TCopy> copy, Action<TCopy> write) => stream.DataAdded += (_, _) =>
    {
        foreach (var item in stream.ReadAll().Select(copy).ToList()) replay.Add(() => write(item));
    };

    /// <summary>The same error, without the way back to the command that raised it.</summary>
    internal static ErrorRecord Detach(ErrorRecord error)
    {
        var exception = error.Exception is { InnerException: null } and not IContainsErrorRecord and not AggregateException
            ? error.Exception
            : new RuntimeException(error.ToString());
        return new ErrorRecord(exception, error.FullyQualifiedErrorId.Split(',')[0], error.CategoryInfo.Category, error.CategoryInfo.TargetName);
    }
}

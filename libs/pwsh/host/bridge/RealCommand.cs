using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Runtime.ExceptionServices;

namespace PwshGate;

/// <summary>One call of the real command, which takes each step in the privileged runspace when its stand-in takes it.</summary>
sealed class RealCommand
{
    readonly BridgeTarget target;
    readonly BridgedCall call;
    readonly Internals.Invocation standIn;
    readonly PrivilegedRunspace privileged;
    readonly CallerSettings settings;
    readonly StreamRelay relay;
    /// <summary>While the call shares many objects, input waits for the last step and output for the end of its step.</summary>
    readonly List<object> heldInput = [];
    readonly Queue<Action> heldOutput = new();
    Internals.Invocation real;
    object scope;
    bool isFunction;
    /// <summary>What the script's side threw while the command was writing. The command sees only that its pipeline stops.</summary>
    ExceptionDispatchInfo interruption;

    public RealCommand(BridgeTarget target, BridgedCall call, Internals.Invocation standIn, SessionState caller, PrivilegedRunspace privileged)
    {
        (this.target, this.call, this.standIn, this.privileged) = (target, call, standIn, privileged);
        settings = new CallerSettings(caller, privileged);
        relay = new StreamRelay(standIn, privileged, Deliver);
    }

    public void Bind()
    {
        var (command, isPiped) = (privileged.Find(target), standIn.Info.ExpectingInput);
        var bindings = target.Rules.Length > 0 ? privileged.Visit(() => Internals.BindingsOf(command).ToList()) : [];
        call.HoldToRules(bindings, isPiped);
        (scope, isFunction) = (privileged.NewScope(), command is FunctionInfo);
        privileged.TakeErrors();
        Step(() =>
        {
            settings.SetLocals();
            // A role's function is kept from text that was not checked, such as the line that calls it.
            real = Internals.Invocation.Create(privileged.Runspace, command, target.Name, target.Module == null ? null : standIn.Extent, call.Words, isPiped);
            relay.Connect(real);
            real.Bind(call.Defaults.Count > 0 ? call.Defaults : null);
        });
        var bound = real.Info.BoundParameters;
        call.HoldBound(bound, bindings);
        foreach (var name in BridgedCall.CallersOwn.Where(target.Parameters.IsCommon))
        {
            // Out of $PSBoundParameters too, or the command could pass it on and set a privileged variable.
            if (bound.Remove(name, out var value)) standIn.SetCommonParameter(name, value);
        }
    }

    public void Begin()
    {
        if (isFunction) relay.ConnectErrorVariable(real);
        Step(real.Begin);
    }

    public void Process(object item)
    {
        if (!standIn.Info.ExpectingInput) Step(real.Process);
        else if (call.SharesMany) heldInput.Add(call.TakeInput(item));
        else
        {
            var copy = call.TakeInput(item);
            Step(() => Feed(copy));
        }
    }

    public void End() => Step(() =>
    {
        heldInput.ForEach(Feed);
        real.End();
    });

    /// <summary>However the pipeline ends. It has its outcome by now, so nothing is thrown.</summary>
    public void Clean()
    {
        if (real == null) return;
        interruption = null;
        Try(call.CheckShared);
        Try(() => Step(real.Clean, isLast: true));
        Try(settings.Finish);
        real = null;
    }

    static void Try(Action step)
    {
        try
        {
            step();
        }
        catch (Exception error) when (error is RuntimeException or ArgumentException or FlowControlException)
        {
        }
    }

    void Feed(object item)
    {
        real["Input"].Add(item, isOutput: false);
        real.Process();
    }

    void Step(Action step, bool isLast = false)
    {
        call.CheckShared();
        Exception failure = null;
        privileged.Enter(target, scope, relay.Errors, () =>
        {
            try
            {
                settings.Resume();
                step();
            }
            catch (Exception error)
            {
                failure = error;
            }
            failure = isLast ? null : relay.Detach(real?.Failure ?? failure);
            settings.Pause();
            heldOutput.Enqueue(relay.NewErrors());
        });
        if (real?.HasFailed == true) standIn.HasFailed = true;
        interruption?.Throw();
        while (heldOutput.TryDequeue(out var write)) write();
        if (failure != null) throw standIn.Fail(failure);
    }

    /// <summary>Lets the script take what the command writes, which may run the rest of its pipeline.</summary>
    void Deliver(Action write)
    {
        if (interruption != null) return;
        heldOutput.Enqueue(relay.NewErrors());
        heldOutput.Enqueue(write);
        if (call.SharesMany) return;
        settings.Pause();
        privileged.Leave(() =>
        {
            Interruptible(() =>
            {
                while (heldOutput.TryDequeue(out var next)) next();
            });
            Interruptible(call.CheckShared);
        });
        settings.Resume();
        if (interruption != null) throw new PipelineStoppedException();
    }

    void Interruptible(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error)
        {
            heldOutput.Clear();
            interruption ??= ExceptionDispatchInfo.Capture(error);
        }
    }
}

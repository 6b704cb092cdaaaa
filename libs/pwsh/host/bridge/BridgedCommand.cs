using System;
using System.Management.Automation;
using System.Runtime.ExceptionServices;

namespace PwshGate;

/// <summary>
/// Stands in for the command of a module or a role in a constrained runspace. The real one runs in a privileged runspace, with
/// all that it needs, and only data passes between the two. In one runspace a script could follow an error
/// record back to the module and run the functions that it was not granted.
/// </summary>
[Cmdlet("Invoke", "BridgedCommand")]
public sealed class BridgedCommand : PSCmdlet, IDynamicParameters, IDisposable
{
    readonly RuntimeDefinedParameter piped = new("_Piped", typeof(PSObject), [new ParameterAttribute { ValueFromPipeline = true }]);
    RealCommand real;
    ExceptionDispatchInfo bindingFailure;

    // Only the real command's binder reads the arguments.
    static BridgedCommand() => Internals.RemoveCommonParameters(typeof(BridgedCommand));

    /// <summary>The one moment at which a cmdlet can reach its arguments as they were written.</summary>
    public object GetDynamicParameters()
    {
        var target = BridgeTarget.Behind(MyInvocation.MyCommand.Name);
        if (Internals.Invocation.Of(GuardedRunspace.Current.Runspace, this) is not { } invocation) return target.Parameters.Describe();
        try
        {
            var (words, defaults) = invocation.TakeArguments();
            var privileged = GuardedRunspace.Current.PrivilegedRunspace;
            real = new RealCommand(target, new BridgedCall(target, privileged, words, defaults), invocation, SessionState, privileged);
            real.Bind();
        }
        catch (Exception error)
        {
            // From here it would read "Cannot retrieve the dynamic parameters".
            bindingFailure = ExceptionDispatchInfo.Capture(error);
        }
        return new RuntimeDefinedParameterDictionary { [piped.Name] = piped };
    }

    protected override void BeginProcessing()
    {
        bindingFailure?.Throw();
        real.Begin();
    }

    protected override void ProcessRecord() => real.Process(piped.Value);

    protected override void EndProcessing() => real.End();

    public void Dispose() => real?.Clean();
}

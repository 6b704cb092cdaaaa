using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>Takes the place of a built-in cmdlet to answer for what lives in the privileged runspace, and leaves the rest to that cmdlet.</summary>
public abstract class InPlaceCmdlet : PSCmdlet, IDynamicParameters
{
    static readonly Dictionary<string, ParameterList> Known = new();

    private protected static RunspaceTemplate Template => GuardedRunspace.Current.Template;

    string RealName => MyInvocation.MyCommand.Name;

    /// <summary>The arguments, without the common parameters.</summary>
    private protected Dictionary<string, object> Arguments => MyInvocation.BoundParameters.Where(bound => !ParameterRule.IsCommon(bound.Key)).ToDictionary();

    /// <returns>Null where the command that was found stays.</returns>
    internal static CommandInfo InPlaceOf(CommandInfo found, RunspaceTemplate template) =>
        BridgeTarget.Resolve(found) is not CmdletInfo cmdlet || cmdlet.ImplementingType != BuiltIns.Cmdlets.GetValueOrDefault(cmdlet.Name)?.ImplementingType ? null
        : cmdlet.Name == ModuleImport.Name && template.GrantedModules.Count > 0 ? ModuleImport.Command
        : cmdlet.Name == BridgedHelp.Name && template.Bridged.Count > 0 ? BridgedHelp.Command
        : null;

    /// <summary>One that belongs to the script's runspace, so that its common parameters have their guards.</summary>
    private protected static CmdletInfo CommandOf<T>(string name) => Internals.CmdletIn(GuardedRunspace.Current.Runspace, name, typeof(T));

    public object GetDynamicParameters()
    {
        if (!Known.TryGetValue(RealName, out var parameters)) Known[RealName] = parameters = ParameterList.OfBuiltIn(RealName);
        return parameters.Describe(toBind: true);
    }

    private protected void HoldToRules(Dictionary<string, object> arguments)
    {
        foreach (var (name, value) in arguments) ParameterGuard.Check(RealName, name, value, Template.Rules[RealName]);
    }

    /// <summary>Runs the built-in cmdlet in the script's runspace, with the guards on its parameters.</summary>
    private protected void RunBuiltIn(Dictionary<string, object> arguments)
    {
        var command = Internals.CmdletIn(GuardedRunspace.Current.Runspace, RealName, BuiltIns.Cmdlets[RealName].ImplementingType);
        var passedOn = MyInvocation.BoundParameters.Where(bound => ParameterRule.IsCommon(bound.Key) && !BridgedCall.CallersOwn.Contains(bound.Key));
        var words = arguments.Concat(passedOn).Select(pair => new Internals.Word(pair.Key, $"-{pair.Key}:", true, pair.Value is object[] and [var one] and not string[] ? one : pair.Value));
        var own = Internals.Invocation.Of(GuardedRunspace.Current.Runspace, this);
        var real = Internals.Invocation.Create(GuardedRunspace.Current.Runspace, command, RealName, own.Extent, words, expectsInput: false);
        real.WriteAs(own);
        try
        {
            real.Bind(null);
            real.Begin();
            real.Process();
            real.End();
        }
        catch (RuntimeException error)
        {
            throw own.Fail(real.Failure ?? error);
        }
        finally
        {
            own.HasFailed |= real.HasFailed;
            real.Clean();
        }
    }
}

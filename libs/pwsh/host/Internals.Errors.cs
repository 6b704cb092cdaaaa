using System;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Net.Http;
using System.Reflection;

namespace PwshGate;

static partial class Internals
{
    static class Errors
    {
        public static readonly PropertyInfo Command = Property(Engine("CommandProcessorBase"), "Command");
        public static readonly FieldInfo Target = Field(typeof(ErrorRecord), "_target"), Call = Field(typeof(ErrorRecord), "_invocationInfo");
        public static readonly FieldInfo Message = Field(typeof(Exception), "_message"), Wrapped = Field(typeof(ParentContainsErrorRecordException), "_wrapperException");
        public static readonly FieldInfo Address = Field(typeof(HttpRequestMessage), "_requestUri"), Reason = Field(typeof(HttpResponseMessage), "_reasonPhrase");

        static FieldInfo Field(Type owner, string name) => Need(owner.GetField(name, Any), name);
    }

    /// <summary>The command which is running on this thread, or null.</summary>
    public static object RunningCommand() =>
        Runspace.DefaultRunspace is { } runspace && runspace.GetType().Name == "LocalRunspace" && Context.GetValue(runspace) is { } context
        && Processor.GetValue(context) is { } processor
            ? Errors.Command.GetValue(processor)
            : null;

    /// <summary>The record of one of the engine's own exceptions holds only a stand-in for it.</summary>
    public static Exception Unwrapped(Exception error) => error is ParentContainsErrorRecordException ? (Exception)Errors.Wrapped.GetValue(error) ?? error : error;

    public static void SetTarget(ErrorRecord error, object target) => Errors.Target.SetValue(error, target);

    public static void SetCall(ErrorRecord error, InvocationInfo call) => Errors.Call.SetValue(error, call);

    // The public setters of these two refuse a disposed message, which that of an error is.
    public static void SetAddress(HttpRequestMessage request, Uri address) => Errors.Address.SetValue(request, address);

    public static void SetReason(HttpResponseMessage response, string reason) => Errors.Reason.SetValue(response, reason);

    /// <summary>Each text that a record or an exception holds itself. The id of `throw 'text'` is that text.</summary>
    public static void RewriteTexts(object error, Func<string, string> rewrite)
    {
        foreach (var field in FieldsOf(error.GetType()).Concat((error is Exception) ? [Errors.Message] : []))
        {
            if (field.GetValue(error) is string text) field.SetValue(error, rewrite(text));
        }
    }
}

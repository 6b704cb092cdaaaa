using System.Management.Automation;
using System.Management.Automation.Remoting;
using System.Text.Json;

namespace PwshGate;

/// <summary>
/// $PSSenderInfo, which names the caller of the present call. Each read gives a new object, so what one script adds to it
/// or changes in it, no other code sees.
/// </summary>
sealed class SenderInfo() : PSVariable("PSSenderInfo", null, ScopedItemOptions.Constant | ScopedItemOptions.AllScope)
{
    static JsonElement? sender;
    static string requestId;

    public static void Adopt(JsonElement request) =>
        (sender, requestId) = (request.TryGetProperty("sender", out var given) ? given.Clone() : null, request.Text("id"));

    public override object Value => sender is { } caller ? Describe(caller) : null;

    static PSSenderInfo Describe(JsonElement caller)
    {
        var identity = new PSIdentity(caller.Text("callerKind"), isAuthenticated: true, caller.Text("user"), cert: null);
        return Internals.WithArguments(new PSSenderInfo(new PSPrincipal(identity, windowsIdentity: null), httpUrl: ""), new PSPrimitiveDictionary
        {
            { "Issuer", caller.Text("issuer") },
            { "CallerKind", caller.Text("callerKind") },
            { "Roles", caller.Strings("roles") },
            { "RequestId", new string(requestId) },
        });
    }
}

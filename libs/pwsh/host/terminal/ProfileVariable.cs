using System.IO;
using System.Management.Automation;

namespace PwshGate;

/// <summary>$PROFILE, with the paths that the console would name. No profile is ever run.</summary>
static class ProfileVariable
{
    /// <summary>A caller's value of that name stays, on the routes that make variables of values.</summary>
    public static void SetIn(PSVariableIntrinsics variables)
    {
        if (variables.Get("PROFILE") != null) return;
        var (shared, own) = (Path.GetDirectoryName(typeof(PSObject).Assembly.Location), Path.Combine(ProcessState.Scratch, ".config", "powershell"));
        var profile = new PSObject(Path.Combine(own, "Microsoft.PowerShell_profile.ps1"));
        foreach (var (users, folder) in new[] { ("AllUsers", shared), ("CurrentUser", own) })
        {
            profile.Properties.Add(new PSNoteProperty($"{users}AllHosts", Path.Combine(folder, "profile.ps1")));
            profile.Properties.Add(new PSNoteProperty($"{users}CurrentHost", Path.Combine(folder, "Microsoft.PowerShell_profile.ps1")));
        }
        variables.Set("PROFILE", profile);
    }
}

using System;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>What a command takes from around its call: the preference variables, the location and $LASTEXITCODE.</summary>
sealed class CallerSettings
{
    const string WhatIf = "WhatIfPreference", ExitCode = "global:LASTEXITCODE";
    static readonly (string Name, object Default)[] Preferences =
    [
        ("ErrorActionPreference", ActionPreference.Continue), ("WarningPreference", ActionPreference.Continue), ("ProgressPreference", ActionPreference.Continue),
        ("VerbosePreference", ActionPreference.SilentlyContinue), ("DebugPreference", ActionPreference.SilentlyContinue),
        ("InformationPreference", ActionPreference.SilentlyContinue), ("ConfirmPreference", ConfirmImpact.High), (WhatIf, false),
        ("PSNativeCommandUseErrorActionPreference", false),
    ];

    readonly SessionState caller;
    readonly PrivilegedRunspace privileged;
    /// <summary>A module's function sees the global value. A role's function and a cmdlet see the one of the caller's scope.</summary>
    readonly (string Name, object Global, object Local)[] preferences;
    readonly string firstLocation;
    string location;

    public CallerSettings(SessionState caller, PrivilegedRunspace privileged)
    {
        (this.caller, this.privileged) = (caller, privileged);
        preferences = [.. Preferences.Select(preference =>
        {
            var (global, local) = (Read($"global:{preference.Name}", preference.Default), Read(preference.Name, preference.Default));
            // PowerShell hides a script function's -WhatIf from a module. Here a dry run holds all the same.
            return (preference.Name, preference.Name == WhatIf && local is true ? true : global, local);
        })];
        firstLocation = location = FolderOf(caller);
    }

    /// <summary>In the new scope of the call.</summary>
    public void SetLocals()
    {
        foreach (var (name, global, local) in preferences.Where(one => !one.Global.Equals(one.Local))) privileged.Session.PSVariable.Set(name, local);
    }

    /// <summary>Each time that the command goes on. Another command may have run in between.</summary>
    public void Resume()
    {
        var session = privileged.Session;
        if (ExitCodeOf(caller) is { } code) session.PSVariable.Set(ExitCode, code);
        if (privileged.Settings == this) return;
        foreach (var (name, global, _) in preferences) session.PSVariable.Set($"global:{name}", global);
        MoveTo(session, location);
        privileged.Settings = this;
    }

    /// <summary>Each time that the script goes on.</summary>
    public void Pause()
    {
        if (ExitCodeOf(privileged.Session) is { } code) caller.PSVariable.Set(ExitCode, code);
        if (location != null) location = FolderOf(privileged.Session) ?? location;
    }

    /// <summary>Moves the script to where the command went. Path rules are the script's alone, so under them it stays.</summary>
    public void Finish()
    {
        if (location != firstLocation && GuardedRunspace.Current.Paths == null) MoveTo(caller, location);
    }

    object Read(string name, object fallback) =>
        caller.PSVariable.GetValue(name) is { } value && LanguagePrimitives.TryConvertTo(value, fallback.GetType(), out var converted)
            ? DataOnly.WithoutMembers(converted)
            : fallback;

    static int? ExitCodeOf(SessionState session) => session.PSVariable.GetValue(ExitCode) is { } value ? PSObject.AsPSObject(value).BaseObject as int? : null;

    static string FolderOf(SessionState session) =>
        session.Drive.Current?.Provider.Name == "FileSystem" ? session.Path.CurrentLocation.ProviderPath : null;

    static void MoveTo(SessionState session, string folder)
    {
        if (folder != null && folder != FolderOf(session) && System.IO.Directory.Exists(folder)) session.Path.SetLocation(WildcardPattern.Escape(folder));
    }
}

using System;
using System.Collections.Generic;
using System.Management.Automation;
using System.Management.Automation.Provider;
using System.Management.Automation.Runspaces;
using System.Reflection;
using Microsoft.PowerShell.Commands;

namespace PwshGate;

static partial class Internals
{
    static readonly FieldInfo EntryType = BackingField(typeof(SessionStateProviderEntry), "ImplementingType");
    static readonly FieldInfo ProviderType = BackingField(typeof(ProviderInfo), "ImplementingType");
    static readonly FieldInfo ProviderColon = BackingField(typeof(ProviderInfo), "VolumeSeparatedByColon");
    static readonly FieldInfo DriveColon = BackingField(typeof(PSDriveInfo), "VolumeSeparatedByColon");
    static readonly MethodInfo Clone = Need(typeof(object).GetMethod("MemberwiseClone", Any), "MemberwiseClone");
    static readonly MethodInfo Introduce = Need(typeof(CmdletProvider).GetMethod("SetProviderInformation", Any), "SetProviderInformation");
    static readonly PropertyInfo CallOf = Property(typeof(CmdletProvider), "Context");
    static readonly ConstructorInfo CopyCall = Need(CallOf.PropertyType.GetConstructor(Any, [CallOf.PropertyType]), "CmdletProviderContext");
    static readonly FieldInfo CallCommand = Need(CallOf.PropertyType.GetField("_command", Any), "_command");
    static readonly MethodInfo CallItems = Need(CallOf.PropertyType.GetMethod("GetAccumulatedObjects", Any), "GetAccumulatedObjects");
    static readonly MethodInfo CallErrors = Need(CallOf.PropertyType.GetMethod("GetAccumulatedErrorObjects", Any), "GetAccumulatedErrorObjects");
    static readonly MethodInfo CallWrite = Need(CallOf.PropertyType.GetMethod("WriteObject", Any), "WriteObject");

    static readonly Type StateType = Engine("SessionStateInternal");
    static readonly MethodInfo AddEntry = Need(StateType.GetMethod("AddSessionStateEntry", Any, [typeof(SessionStateProviderEntry)]), "AddSessionStateEntry");
    static readonly PropertyInfo CurrentDrive = Property(StateType, "CurrentDrive");

    public static void AddProvider(Runspace runspace, SessionStateProviderEntry provider) => AddEntry.Invoke(TopState.GetValue(Context.GetValue(runspace)), [provider]);

    /// <summary>
    /// Gives a runspace that was opened without providers its own, and the current folder as its location. Opening it
    /// with them reads the mount table and each folder above that one, which is a third of a call.
    /// </summary>
    public static void AddProviders(Runspace runspace, IEnumerable<SessionStateProviderEntry> providers)
    {
        var state = TopState.GetValue(Context.GetValue(runspace));
        foreach (var provider in providers) AddProvider(runspace, provider);
        var guarded = BuiltIns.EngineOf(runspace).SessionState;
        var root = guarded.Drive.Get("/");
        root.CurrentLocation = Environment.CurrentDirectory[1..];
        CurrentDrive.SetValue(state, root);
        guarded.PSVariable.Set("PWD", guarded.Path.CurrentLocation);
    }

    /// <summary>The same provider under the same full name, started by another class.</summary>
    public static SessionStateProviderEntry StartedBy(SessionStateProviderEntry entry, Type starter)
    {
        var copy = (SessionStateProviderEntry)entry.Clone();
        EntryType.SetValue(copy, starter);
        return copy;
    }

    /// <summary>Gives a provider of Unix paths the class that serves it from now on.</summary>
    public static void Implement(ProviderInfo provider, Type implementation)
    {
        ProviderType.SetValue(provider, implementation);
        ProviderColon.SetValue(provider, false);
    }

    public static PSDriveInfo RootDrive(ProviderInfo provider)
    {
        var drive = new PSDriveInfo("/", provider, "/", "", null);
        DriveColon.SetValue(drive, false);
        return drive;
    }

    /// <summary>The real provider, for the call that <paramref name="front"/> is serving.</summary>
    /// <param name="holdsOutput">Whether it keeps what it writes for <see cref="HeldBy"/>.</param>
    public static FileSystemProvider FileSystemBehind(CmdletProvider front, ProviderInfo provider, bool holdsOutput)
    {
        var itself = (ProviderInfo)Clone.Invoke(provider, null);
        ProviderType.SetValue(itself, typeof(FileSystemProvider));
        var real = new FileSystemProvider();
        Introduce.Invoke(real, [itself]);
        var call = CallOf.GetValue(front);
        CallOf.SetValue(real, holdsOutput ? CopyCall.Invoke([call]) : call);
        return real;
    }

    public static (IEnumerable<PSObject> Items, IEnumerable<ErrorRecord> Errors) HeldBy(CmdletProvider provider) =>
        ((IEnumerable<PSObject>)CallItems.Invoke(CallOf.GetValue(provider), null), (IEnumerable<ErrorRecord>)CallErrors.Invoke(CallOf.GetValue(provider), null));

    public static void PassOn(CmdletProvider provider, PSObject item) =>
        CallWrite.Invoke(CallOf.GetValue(provider), BindingFlags.DoNotWrapExceptions, null, [item], null);

    /// <summary>Null when the engine itself is asking.</summary>
    public static Cmdlet CommandCalling(CmdletProvider provider) => (Cmdlet)CallCommand.GetValue(CallOf.GetValue(provider));
}

using System;
using System.Collections.Generic;
using System.Collections.ObjectModel;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Provider;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.PowerShell.Commands;

namespace PwshGate;

/// <summary>
/// The FileSystem provider behind a call's path rules. Direct paths, wildcards, recursion and piped objects
/// all come through here. The real provider is sealed, so each call is passed on to an instance of it.
/// </summary>
[CmdletProvider(FileSystemProvider.ProviderName, ProviderCapabilities.Credentials | ProviderCapabilities.Filter | ProviderCapabilities.ShouldProcess)]
public sealed class GuardedFileSystem : FileSystemStarter, IContentCmdletProvider, IPropertyCmdletProvider
{
    static readonly Dictionary<(string, int), MethodInfo> Methods = typeof(FileSystemProvider).GetMethods(BindingFlags.Instance | BindingFlags.NonPublic)
        .Where(method => method.IsFamily && method.IsVirtual).ToDictionary(method => (method.Name, method.GetParameters().Length));

    /// <summary>Null while the runspace is being set up.</summary>
    static PathGuard Guard => GuardedRunspace.Current?.Paths;

    protected override Type Successor => typeof(GuardedFileSystem);

    FileSystemProvider Real => Internals.FileSystemBehind(this, ProviderInfo, holdsOutput: false);

    // These only work on a path's text, or ask which parameters there are.
    protected override bool IsValidPath(string path) => (bool)Forward([path]);
    protected override string GetChildName(string path) => (string)Forward([path]);
    protected override string GetParentPath(string path, string root) => (string)Forward([path, root]);
    protected override string NormalizeRelativePath(string path, string basePath) => (string)Forward([path, basePath]);
    protected override object GetItemDynamicParameters(string path) => Forward([path]);
    protected override object ItemExistsDynamicParameters(string path) => Forward([path]);
    protected override object GetChildNamesDynamicParameters(string path) => Forward([path]);
    protected override object GetChildItemsDynamicParameters(string path, bool recurse) => Forward([path, recurse]);
    protected override object RemoveItemDynamicParameters(string path, bool recurse) => Forward([path, recurse]);
    protected override object CopyItemDynamicParameters(string path, string destination, bool recurse) => Forward([path, destination, recurse]);
    public object GetContentReaderDynamicParameters(string path) => Real.GetContentReaderDynamicParameters(path);
    public object GetContentWriterDynamicParameters(string path) => Real.GetContentWriterDynamicParameters(path);
    public object ClearContentDynamicParameters(string path) => Real.ClearContentDynamicParameters(path);
    public object GetPropertyDynamicParameters(string path, Collection<string> names) => null;
    public object SetPropertyDynamicParameters(string path, PSObject value) => null;
    public object ClearPropertyDynamicParameters(string path, Collection<string> names) => null;

    protected override bool ConvertPath(string path, string filter, ref string updatedPath, ref string updatedFilter)
    {
        object[] arguments = [path, filter, updatedPath, updatedFilter];
        var converted = (bool)Forward(arguments);
        (updatedPath, updatedFilter) = ((string)arguments[2], (string)arguments[3]);
        return converted;
    }

    // The engine asks these of each folder on the way to an item.
    protected override bool ItemExists(string path) => MayPass(path) && (bool)Forward([path]);
    protected override bool IsItemContainer(string path) => MayPass(path) && (bool)Forward([path]);
    protected override bool HasChildItems(string path) => MayPass(path) && (bool)Forward([path]);

    protected override void GetItem(string path) => ForwardIf(MayUse(path), [path]);
    protected override void InvokeDefaultAction(string path) => ForwardIf(MayUse(path), [path]);
    protected override void RemoveItem(string path, bool recurse) => ForwardIf(MayUseTree(path), [path, recurse]);
    protected override void RenameItem(string path, string newName) =>
        ForwardIf(MayUseTree(path) && MayUseTree(Beside(path, newName)), [path, newName]);
    protected override void MoveItem(string path, string destination) =>
        ForwardIf(MayUseTree(path) && MayUseTree(Landing(path, destination)), [path, destination]);
    protected override void CopyItem(string path, string destination, bool recurse) =>
        ForwardIf((recurse ? MayCopyTree(path) : MayUse(path)) && MayCopyTree(Landing(path, destination)), [path, destination, recurse]);

    protected override void NewItem(string path, string type, object value)
    {
        // A hard link would give a refused file a second name, which no rule could tell from an allowed one.
        var isHardLink = type != null && new WildcardPattern(type + "*", WildcardOptions.IgnoreCase).IsMatch("hardlink") && type.Length > 0;
        var target = isHardLink ? value?.ToString() : null;
        var mayLink = target == null || MayUse(SessionState.Path.GetUnresolvedProviderPathFromPSPath(target));
        ForwardIf(MayUse(path) && mayLink, [path, type, target ?? value]);
    }

    protected override void GetChildItems(string path, bool recurse, uint depth)
    {
        if (MayUse(path)) List([path, recurse, depth], item => (item.BaseObject as FileSystemInfo)?.FullName, MayUse);
    }

    protected override void GetChildNames(string path, ReturnContainers containers)
    {
        if (!MayPass(path)) return;
        string PathOf(PSObject name) => File.Exists(path) ? path : Path.Join(path, name.ToString());
        List([path, containers], PathOf, child => Guard?.IsQuietlyOutside(path, child) != true && MayPass(child));
    }

    public IContentReader GetContentReader(string path) => MayUse(path) ? Real.GetContentReader(path) : null;
    public IContentWriter GetContentWriter(string path) => MayUse(path) ? Real.GetContentWriter(path) : null;

    public void ClearContent(string path)
    {
        if (MayUse(path)) Real.ClearContent(path);
    }

    public void GetProperty(string path, Collection<string> names)
    {
        if (MayUse(path)) Real.GetProperty(path, names);
    }

    public void SetProperty(string path, PSObject value)
    {
        if (MayUse(path)) Real.SetProperty(path, value);
    }

    public void ClearProperty(string path, Collection<string> names)
    {
        if (MayUse(path)) Real.ClearProperty(path, names);
    }

    bool MayUse(string path) => Judge(path, (guard, form) => guard.Refusal(form));
    bool MayPass(string path) => Judge(path, (guard, form) => guard.Refusal(form, onTheWay: true));
    bool MayUseTree(string path) => Judge(path, (guard, form) => guard.TreeRefusal(form));
    bool MayCopyTree(string path) => Judge(path, (guard, form) => guard.LinkedTreeRefusal(form));

    bool Judge(string path, Func<PathGuard, string, string> refusalOf)
    {
        if (Guard is not { } guard || string.IsNullOrEmpty(path)) return true;
        var command = Internals.CommandCalling(this);
        if (GuardedRunspace.Current.Template.IsCode(path) && command is null or ImportModuleCommand or GetCommandCommand or GetModuleCommand) return true;
        // The provider takes a backslash for a slash in some calls and not in others.
        return new[] { path, path.Replace('\\', '/') }.Distinct().All(form => guard.Passes(refusalOf(guard, form), command, path));
    }

    static string Beside(string path, string name) => Path.Combine(Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(path)) ?? "/", name);

    static string Landing(string path, string destination) =>
        Directory.Exists(destination) ? Path.Join(destination, Path.GetFileName(Path.TrimEndingDirectorySeparator(path))) : destination;

    /// <summary>Passes on the items that may be shown. What lies in a refused folder is left out silently.</summary>
    void List(object[] arguments, Func<PSObject, string> pathOf, Func<string, bool> mayShow, [CallerMemberName] string method = "")
    {
        var real = Internals.FileSystemBehind(this, ProviderInfo, holdsOutput: true);
        Invoke(real, method, arguments);
        var (items, errors) = Internals.HeldBy(real);
        var refused = new List<string>();
        bool IsInRefused(string path) => path != null && refused.Exists(folder => PathRule.IsWithin(path, folder));
        foreach (var item in items)
        {
            var path = pathOf(item);
            if (IsInRefused(path)) continue;
            if (mayShow(path)) Internals.PassOn(this, item);
            else refused.Add(path);
        }
        foreach (var error in errors.Where(error => !IsInRefused(error.TargetObject?.ToString()))) WriteError(error);
    }

    void ForwardIf(bool permitted, object[] arguments, [CallerMemberName] string method = "")
    {
        if (permitted) Invoke(Real, method, arguments);
    }

    object Forward(object[] arguments, [CallerMemberName] string method = "") => Invoke(Real, method, arguments);

    static object Invoke(FileSystemProvider real, string method, object[] arguments) =>
        Methods[(method, arguments.Length)].Invoke(real, BindingFlags.DoNotWrapExceptions, null, arguments, null);
}

using System;
using System.Collections;
using System.Collections.ObjectModel;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Provider;

namespace PwshGate;

/// <summary>The drive behind $Secret:NAME. As in PowerShell Universal, an item is a string or a PSCredential, and cannot be set.</summary>
[CmdletProvider(Name, ProviderCapabilities.None)]
public sealed class SecretDrive : ContainerCmdletProvider, IContentCmdletProvider
{
    internal const string Name = "Secret";

    protected override Collection<PSDriveInfo> InitializeDefaultDrives() => [new(Name, ProviderInfo, "", "The secrets that the policy lists", null)];

    protected override bool IsValidPath(string path) => true;

    /// <summary>Only Test-Path is told the truth. Otherwise the engine would make a silent $null of a name that is not listed.</summary>
    protected override bool ItemExists(string path) => path.Length == 0 || Internals.CommandCalling(this)?.GetType().Name != "TestPathCommand"
        || Secrets.List().Any(secret => secret.Name.Equals(path, StringComparison.OrdinalIgnoreCase));

    protected override bool HasChildItems(string path) => path.Length == 0;

    protected override void GetItem(string path)
    {
        if (path.Length == 0) GetChildItems(path, recurse: false);
        else WriteItemObject(Secrets.Read(path, asPlainText: true), path, isContainer: false);
    }

    protected override void GetChildItems(string path, bool recurse)
    {
        if (path.Length > 0) GetItem(path);
        else foreach (var secret in Secrets.List()) WriteItemObject(secret, secret.Name, isContainer: false);
    }

    protected override void GetChildNames(string path, ReturnContainers returnContainers)
    {
        if (path.Length > 0) return;
        foreach (var secret in Secrets.List()) WriteItemObject(secret.Name, secret.Name, isContainer: false);
    }

    public IContentReader GetContentReader(string path) => new Reader(path);

    public IContentWriter GetContentWriter(string path) => throw ReadOnly();

    public void ClearContent(string path) => throw ReadOnly();

    public object GetContentReaderDynamicParameters(string path) => null;

    public object GetContentWriterDynamicParameters(string path) => null;

    public object ClearContentDynamicParameters(string path) => null;

    static PSInvalidOperationException ReadOnly() => new("A script cannot set a secret.");

    sealed class Reader(string name) : IContentReader
    {
        bool isRead;

        public IList Read(long readCount)
        {
            if (isRead) return Array.Empty<object>();
            isRead = true;
            return new[] { Secrets.Read(name, asPlainText: true) };
        }

        public void Seek(long offset, SeekOrigin origin) => throw new PSNotSupportedException();

        public void Close() { }

        public void Dispose() { }
    }
}

import type { Catalogue } from '../../../contracts/index.ts';
import { fold, foldedSet, words } from './names.ts';

const inNamespace = (namespace: string, names: string): string[] =>
  words(names).map((name) => `${namespace}.${name}`);

/** ConstrainedLanguage allows these, and nothing that they do reaches outside the script. */
const pureTypes = [
  ...inNamespace(
    'System',
    `Boolean Byte SByte Char Int16 Int32 Int64 UInt16 UInt32 UInt64 Single Double Decimal Numerics.BigInteger
     String DateTime TimeSpan Guid Version Uri Void Globalization.CultureInfo Security.SecureString
     Collections.Hashtable Collections.Specialized.OrderedDictionary
     Net.IPAddress Net.IPEndPoint Net.Mail.MailAddress Net.NetworkInformation.PhysicalAddress
     Security.Cryptography.X509Certificates.X500DistinguishedName`,
  ),
  ...inNamespace(
    'System.Management.Automation',
    `PSObject PSReference PSCredential PSPrimitiveDictionary SwitchParameter SemanticVersion WildcardPattern
     ExperimentAction Language.NullString`,
  ),
];

/** ConstrainedLanguage allows these too, but only some of their methods are safe. */
const mixedTypes: Record<string, string> = {
  // Not those that take a delegate: a method of another object can be passed as one.
  'System.Array': `Clear Clone Copy Empty Fill BinarySearch IndexOf LastIndexOf Reverse Sort
    GetLength GetLongLength GetLowerBound GetUpperBound GetValue SetValue`,
  'System.Object[]': 'Address',
  'System.Text.RegularExpressions.Regex': `Count Escape Unescape IsMatch Match Matches Replace Split
    GetGroupNames GetGroupNumbers GroupNameFromNumber GroupNumberFromName`,
  // Not Load and Save, which take a path or a URL.
  'System.Xml.XmlDocument': `LoadXml SelectNodes SelectSingleNode GetElementById GetElementsByTagName
    AppendChild PrependChild InsertAfter InsertBefore RemoveAll RemoveChild ReplaceChild CloneNode ImportNode
    CreateAttribute CreateCDataSection CreateComment CreateElement CreateTextNode CreateXmlDeclaration
    GetNamespaceOfPrefix GetPrefixOfNamespace`,
};

const attributes = inNamespace(
  'System.Management.Automation',
  `Alias AllowEmptyCollection AllowEmptyString AllowNull ArgumentCompleter ArgumentCompletions CmdletBinding
   OutputType Parameter PSDefaultValue PSTypeName SupportsWildcards ValidateCount ValidateLength
   ValidateNotNull ValidateNotNullOrEmpty ValidateNotNullOrWhiteSpace ValidatePattern ValidateRange
   ValidateScript ValidateSet`,
).map((name) => `${name}Attribute`);

/** Harmless to name. ConstrainedLanguage refuses to make them or call their methods, and its error says so. */
const inertTypes = [
  'ordered',
  ...inNamespace(
    'System',
    'Object Math Exception DateTimeOffset Collections.IDictionary Xml.XmlElement Xml.XmlNode',
  ),
  ...inNamespace('System.Management.Automation', 'PSCustomObject ScriptBlock ErrorRecord'),
];

/** Every type that the gate has judged safe. Any other is refused, whatever ConstrainedLanguage says of it. */
const judgedTypes: readonly string[] = [...pureTypes, ...Object.keys(mixedTypes), ...attributes];

const safeTypes = foldedSet([...judgedTypes, ...inertTypes]);

/** Pure types have methods of these names, but so have types that move files or open connections. */
const ambiguousMethods = foldedSet(['Create', 'CopyTo', 'Intern', 'IsInterned']);

/** Constants of types that are otherwise refused. */
const harmlessStatics = foldedSet([
  ...inNamespace('System', 'Environment::NewLine Environment::ProcessorCount Environment::Is64BitProcess'),
  ...inNamespace(
    'System.IO',
    'Path::DirectorySeparatorChar Path::AltDirectorySeparatorChar Path::PathSeparator',
  ),
]);

/** On $Host.UI and its RawUI these write to the caller's own streams, do nothing, or fail as every prompt does. */
const hostMethods = foldedSet(
  words(`Write WriteLine WriteErrorLine WriteWarningLine WriteVerboseLine WriteDebugLine FlushInputBuffer
    ReadKey ReadLine ReadLineAsSecureString PromptForChoice PromptForCredential`),
);

export function isHostMethod(name: string): boolean {
  return hostMethods.has(fold(name));
}

/** Only $PSCmdlet has these. A script cannot offer a dry run without the first. */
const cmdletMethods = foldedSet(
  words(`ShouldProcess ShouldContinue ThrowTerminatingError WriteError WriteWarning WriteVerbose WriteDebug
    WriteInformation WriteProgress`),
);

export function isCmdletMethod(name: string): boolean {
  return cmdletMethods.has(fold(name));
}

export function isHarmlessStatic(owner: string, name: string): boolean {
  return harmlessStatics.has(fold(`${owner}::${name}`));
}

export function isSafeType(fullName: string): boolean {
  return safeTypes.has(fold(fullName));
}

export interface MethodJudgement {
  /** Folded names. Any other method is refused. */
  safe: Set<string>;
  /** The methods that ConstrainedLanguage would call on an object and that are not safe. */
  unsafe: string[];
}

export function judgeMethods({ constrainedTypes, staticMethods = [] }: Catalogue): MethodJudgement {
  const safe = foldedSet([
    ...pureTypes.flatMap((type) => constrainedTypes[type] ?? []),
    ...Object.values(mixedTypes).flatMap(words),
    ...words('Where GetAttribute HasAttribute'),
  ]);
  for (const name of ambiguousMethods) safe.delete(name);
  const unsafe = [...new Set(Object.values(constrainedTypes).flat())].filter(
    (name) => !safe.has(fold(name)) && !staticMethods.includes(name),
  );
  return { safe, unsafe };
}

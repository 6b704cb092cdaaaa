import type { Catalogue, ParameterRule } from '../../../contracts/index.ts';
import { words } from './names.ts';
import { judgeMethods } from './safe-types.ts';
import { anyCommand, judgeParameters, type Verdict } from './verdicts.ts';

/** A rule that follows from a verdict. It never leaves the service that makes it, but for the executor's worker. */
export interface VerdictRule extends ParameterRule {
  verdict?: Verdict;
  /** A regular expression that JavaScript and .NET read alike. It must match the whole of each value. */
  shape?: string;
  /** A script block passes too, and so does a type that is an enum or whose full name is allowed. */
  takesType?: boolean;
  /** Checked before the value is converted, since the conversion would do the harm. */
  takesCertificate?: boolean;
  /** A wildcard matches no variable that has a colon in its name. */
  picksVariables?: boolean;
  /** The file's script blocks are read as text. */
  blocksAsText?: boolean;
}

/** The types that New-Object may make, by the names that people write. */
const creatableTypes = [
  ...words(
    'psobject pscustomobject pscredential hashtable string datetime timespan guid version uri regex xml securestring',
  ),
  ...words('ipaddress mailaddress cultureinfo semver'),
  ...words(
    `Management.Automation.PSObject Management.Automation.PSCredential Collections.Hashtable
     Collections.Specialized.OrderedDictionary String DateTime TimeSpan Guid Version Uri Text.RegularExpressions.Regex
     Xml.XmlDocument Security.SecureString Net.IPAddress Net.Mail.MailAddress Globalization.CultureInfo`,
  ).flatMap((name) => [name, `System.${name}`]),
  ...words('byte[] char[] int[] long[] double[] string[] object[]'),
];

const convertibleTypes = [
  ...creatableTypes,
  ...words('bool byte sbyte char short ushort int uint long ulong float double decimal bigint array'),
  ...words(
    'Boolean Byte SByte Char Int16 Int32 Int64 UInt16 UInt32 UInt64 Single Double Decimal Numerics.BigInteger',
  ).flatMap((name) => [name, `System.${name}`]),
  ...words('Byte Char Int32 Int64 Double String Object').map((name) => `System.${name}[]`),
];

/** Whatever else comes before a colon is a drive to PowerShell, and the variable a file on it. */
const variableName = '(variable:)?((global|local|script|private):)?[^:]*';
const variableAdvice = 'A name with a colon can reach a file. Give a plain name, or one such as script:name.';
const sameRunspace = 'It would start another runspace, without these limits.';

type Limits = Omit<VerdictRule, 'command' | 'parameter' | 'verdict'>;

const forbidden = (advice: string): Limits => ({ allowed: [], advice });

/** What each verdict asks of a value. Undefined where ConstrainedLanguage and the lookup of commands are enough. */
function limitsByVerdict(catalogue: Catalogue): Record<Verdict, Limits | undefined> {
  return {
    data: undefined,
    block: undefined,
    property: undefined,
    typeLabel: undefined,
    variableFilter: undefined,
    textCode: undefined,
    restrictedFile: undefined,
    command: undefined,
    // These two depend on the grant's programs: see programStartingRules.
    program: undefined,
    opened: undefined,
    method: {
      denied: judgeMethods(catalogue).unsafe,
      deniedCharacters: '*?[]`',
      advice: 'Name a property or a safe method, without wildcards. To read a file, use Get-Content.',
    },
    memberKind: {
      allowed: words('NoteProperty AliasProperty ScriptProperty ScriptMethod PropertySet MemberSet'),
      advice: 'Add a NoteProperty or a ScriptProperty.',
    },
    newType: {
      allowed: creatableTypes,
      advice: 'It may make a PSObject, a PSCredential or a simple value such as a DateTime.',
    },
    // With -Property it sets properties and calls methods, also on an object that -ArgumentList wraps.
    newArguments: { plainDataOnly: true, advice: 'Pass only text, numbers and dates.' },
    newMembers: {
      denied: ['Load', 'Save'],
      advice: "That key would call an XML document's method. Use another name, or [ordered]@{ }.",
    },
    conversion: {
      allowed: convertibleTypes,
      takesType: true,
      advice:
        'An alias may convert to a simple type such as int or datetime. Write an enum as ([DayOfWeek]).',
    },
    certificate: {
      takesCertificate: true,
      advice: 'A path here is opened without a check. Pass what Get-PfxCertificate returns.',
    },
    variable: { shape: variableName, advice: variableAdvice },
    listVariable: { shape: `\\+?${variableName}`, advice: variableAdvice },
    clearedVariable: { shape: variableName, picksVariables: true, advice: variableAdvice },
    dataFile: { blocksAsText: true, advice: 'Its script blocks are read as text.' },
    commandSearch: {
      deniedCharacters: '/:',
      advice: 'What it finds at a path could be run without a check. Give a command name.',
    },
    browser: forbidden('It would start a program that is not allowed. Leave it out.'),
    module: forbidden("List the module under the policy's modules."),
    parallel: forbidden(`${sameRunspace} Use ForEach-Object { ... } without -Parallel.`),
    otherRunspace: forbidden(`${sameRunspace} Run the commands directly.`),
    freeCode: forbidden(
      'It would load code that is not checked. Load it from a module or a role capability.',
    ),
    unjudged: forbidden(
      `pwshgate has not judged this parameter of PowerShell ${catalogue.powerShellVersion}. Leave it out, or upgrade pwshgate.`,
    ),
  };
}

/** Cmdlets that start a program without looking it up. Unless one is granted by name, it starts only granted programs. */
export function programStartingRules(
  catalogue: Catalogue,
  programs: string[],
  isListed: (command: string) => boolean,
): ParameterRule[] {
  const advice = 'It would start a program that is not allowed.';
  return judgeParameters(catalogue)
    .filter(({ command, verdict }) => (verdict === 'program' || verdict === 'opened') && !isListed(command))
    .map(({ command, parameter, verdict }) => ({
      command,
      parameter,
      allowed: verdict === 'program' ? programs : [],
      advice,
    }));
}

/**
 * Granted commands whose parameters would lead out of ConstrainedLanguage. The gate holds a script's text to
 * these rules, and the runspace holds the values to them when they bind.
 */
export function constrainedParameterRules(
  catalogue: Catalogue,
  grants: (command: string) => boolean,
): VerdictRule[] {
  const byVerdict = limitsByVerdict(catalogue);
  return judgeParameters(catalogue).flatMap(({ command, parameter, verdict }) => {
    const limits = byVerdict[verdict];
    if (!limits) return [];
    // `using module` needs no Import-Module in the runspace, and type data no ForEach-Object.
    const applies =
      verdict === 'module'
        ? !grants(command)
        : command === anyCommand || command === 'ForEach-Object' || grants(command);
    return applies ? [{ command, parameter, verdict, ...limits }] : [];
  });
}

import { isAbsolute, normalize } from 'node:path';
import type { CapabilityRules, DataNode, SessionSetup } from '../../../contracts/index.ts';
import { didYouMean, type Finding, quote } from '../../base/yaml-file/index.ts';
import { findClash, handsOverMachine, hasWildcard, isLike, splitName } from '../grant/index.ts';
import { warnAboutEntries } from './advice.ts';
import type { DataDocument } from './data-files.ts';
import { DataReader, type Fields, type Word } from './data-reader.ts';
import { readAliases, readEnvironment, readFunctions, readVariables } from './definitions.ts';
import { SetupFiles, type Watched } from './setup-files.ts';
import { type PlacedCommand, readCommands } from './visible-commands.ts';
import { isForeignPath, windowsProviders } from './windows.ts';

export const ruleKeys = [
  ...['VisibleCmdlets', 'VisibleFunctions', 'VisibleAliases', 'VisibleExternalCommands', 'VisibleProviders'],
  ...['AliasDefinitions', 'FunctionDefinitions', 'VariableDefinitions', 'EnvironmentVariables'],
  ...['ModulesToImport', 'ScriptsToProcess', 'TypesToProcess', 'FormatsToProcess', 'AssembliesToLoad'],
] as const;

export const metadataKeys = ['GUID', 'Author', 'Description', 'CompanyName', 'Copyright', 'SchemaVersion'];

const knownProviders = ['FileSystem', 'Environment', 'Alias', 'Function', 'Variable', ...windowsProviders];

/** What a role grants, with the places that validation points at. */
export interface Role {
  rules: CapabilityRules;
  commands: PlacedCommand[];
  /** The modules that it imports or names, by name. */
  modules: Word[];
}

export interface RoleFile {
  file: string;
  /** Absent when the file has an error. */
  role: Role | undefined;
  findings: Finding[];
  /** What the role loads into a session. */
  watched: Watched;
}

export function readRoleFile(document: DataDocument, takesPaths: boolean = true): RoleFile {
  const reader = new DataReader(document);
  const files = new SetupFiles(reader, takesPaths);
  const { file, root } = document;
  const role = root && readRole(reader, reader.fields(root, [...ruleKeys, ...metadataKeys], 'key'), files);
  return { file, role: reader.failed ? undefined : role, findings: reader.findings, watched: files.watched };
}

/** A session configuration may hold the same keys as a role file. */
export function readRole(
  reader: DataReader,
  fields: Fields<(typeof ruleKeys)[number]>,
  files: SetupFiles = new SetupFiles(reader),
): Role {
  const commands = [
    ...readCommands(reader, fields.VisibleCmdlets, 'cmdlets'),
    ...readCommands(reader, fields.VisibleFunctions, 'functions'),
    ...readCommands(reader, fields.VisibleAliases, 'aliases'),
  ];
  const setup: SessionSetup = {
    functions: readFunctions(reader, fields.FunctionDefinitions),
    aliases: readAliases(reader, fields.AliasDefinitions),
    variables: readVariables(reader, fields.VariableDefinitions),
    environment: readEnvironment(reader, fields.EnvironmentVariables),
    modules: files.modules(fields.ModulesToImport),
    scripts: files.files(fields.ScriptsToProcess, 'ScriptsToProcess'),
    types: files.files(fields.TypesToProcess, 'TypesToProcess'),
    formats: files.files(fields.FormatsToProcess, 'FormatsToProcess'),
    assemblies: files.assemblies(fields.AssembliesToLoad),
  };
  const definitions = [
    ['functions', fields.FunctionDefinitions],
    ['aliases', fields.AliasDefinitions],
    ['variables', fields.VariableDefinitions],
    ['environment', fields.EnvironmentVariables],
  ] as const;
  for (const [kind, node] of definitions) {
    const clash = findClash({ ...emptySetup(), [kind]: setup[kind] });
    if (clash && node) reader.error(node, `The role defines ${clash} in two ways.`);
  }
  const named = commands.flatMap(({ entry, place }) => {
    const { module } = splitName(entry.name);
    return module === undefined || hasWildcard(module) ? [] : [{ text: module, place }];
  });
  const rules = {
    commands: commands.map(({ entry }) => entry),
    programs: readPrograms(reader, fields.VisibleExternalCommands),
    providers: readProviders(reader, fields.VisibleProviders),
    setup,
  };
  const role = { rules, commands, modules: [...files.moduleNames, ...named] };
  warnAboutEntries(reader, role, files.moduleNames);
  return role;
}

export function emptySetup(): SessionSetup {
  const definitions = { functions: [], aliases: [], variables: [], environment: [] };
  return { ...definitions, modules: [], scripts: [], types: [], formats: [], assemblies: [] };
}

function readPrograms(reader: DataReader, node: DataNode | undefined): string[] {
  return reader.words(node, 'VisibleExternalCommands').flatMap(({ text, place }) => {
    if (handsOverMachine(text)) reader.warn(place, `${quote(text)} hands over the machine.`);
    if (/[*?]/.test(text))
      reader.warn(place, `${quote(text)} grants nothing: a program cannot be named by wildcard.`);
    else if (isForeignPath(text))
      reader.warn(place, `${quote(text)} is a Windows path, so it grants nothing on this system.`);
    else if (isAbsolute(text)) return [normalize(text)];
    else reader.warn(place, `${quote(text)} grants nothing: a program or script needs its full path.`);
    return [];
  });
}

function readProviders(reader: DataReader, node: DataNode | undefined): string[] {
  const providers = reader.words(node, 'VisibleProviders').flatMap(({ text, place }) => {
    const matches = knownProviders.filter((known) => isLike(known, text));
    if (hasWildcard(text)) {
      reader.warn(place, `The wildcard ${quote(text)} stands for ${matches.join(', ') || 'no provider'}.`);
      return matches;
    }
    const [known] = matches;
    if (!known)
      reader.warn(place, `No built-in provider is named ${quote(text)}.${didYouMean(text, knownProviders)}`);
    else if (windowsProviders.includes(known))
      reader.warn(place, `The provider ${known} exists only on Windows.`);
    return [known ?? text];
  });
  return [...new Set(providers)];
}

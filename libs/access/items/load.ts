import { basename, dirname, resolve } from 'node:path';
import type { Item, Settings } from '../../../contracts/index.ts';
import type { ReadFile } from '../../base/text/index.ts';
import { type Finding, isError, Report, readYamlFile, sortFindings } from '../../base/yaml-file/index.ts';
import { locator, origins, type Reference } from '../../settings/index.ts';
import { type DataFiles, type MergePart, type RoleFile, warnAboutMerge } from '../role-files/index.ts';
import { brokenOverrides } from './broken-overrides.ts';
import { Capabilities } from './capabilities.ts';
import {
  type Candidate,
  rejectDuplicates,
  warnAboutMissingItems,
  warnAboutSharedSecrets,
} from './cross-check.ts';
import { type FoundFiles, findItemFiles } from './find-files.ts';
import { heldRestrictions } from './held-restrictions.ts';
import { filesNamedIn, Includer, type Inclusion } from './include.ts';
import type { FileContents } from './included-files.ts';
import { warnAboutIneffectiveRules } from './ineffective-rules.ts';
import type { LoginSettings } from './issuers.ts';
import type { LoadedItem, LoadedItems } from './loaded.ts';
import { readItem } from './read-item.ts';
import { referencesOf, warnAboutPolicyMerge } from './role-advice.ts';
import { rejectRoleCycles } from './role-items.ts';
import { type SandboxSettings, warnAboutSecrets } from './secret-advice.ts';
import { isSettingsFile } from './settings-file.ts';
import { secretFilesNamedIn, type UnreadableFile, unreadableAt } from './unreadable-files.ts';

export interface LoadOptions {
  env?: NodeJS.ProcessEnv;
  skipSecrets?: boolean;
  settings?:
    | (Pick<Settings, 'profiles' | 'modulePaths'> & Partial<LoginSettings> & SandboxSettings)
    | undefined;
  /** Reads the item, script, secret and role files. */
  read?: ReadFile;
  /** What the store holds, which tells what a file that is now broken used to restrict. */
  stored?: LoadedItem[];
  /** What was written through the API, which files may refer to. */
  fromApi?: Item[];
}

export interface LoadedWithRoles extends LoadedItems {
  /** How many were read for `everyRoleFile`. */
  roleFileCount: number;
  /** There is no policy, so those were checked as one merge. */
  mergedAll: boolean;
  /** Loading again may succeed with no change to any file. */
  worthRetrying: boolean;
}

interface Reading {
  found: FoundFiles;
  candidates: Candidate[];
  syntaxErrors: Finding[];
  unreadable: UnreadableFile[];
  secretFiles: Set<string>;
  scriptFiles: Set<string>;
  settingsFiles: string[];
  contents: FileContents;
}

/**
 * Reads a folder of item files, or one file. A mistake is a finding, and whatever it touches is left out.
 * It needs no pwsh, and so reads no role file: a RoleCapability has no rules.
 */
export function loadItems(path: string, options: LoadOptions = {}): LoadedItems {
  return collectItems(readFiles(path, options), options);
}

/** Like loadItems, with role files. `everyRoleFile` also checks those in the folder that no item names. */
export async function loadItemsWithRoles(
  path: string,
  dataFiles: DataFiles,
  options: LoadOptions & { everyRoleFile?: boolean } = {},
): Promise<LoadedWithRoles> {
  const reading = readFiles(path, options);
  const { candidates, unreadable, found } = reading;
  const capabilities = new Capabilities(
    dataFiles,
    options.settings?.modulePaths ?? [],
    [...found.files, ...reading.secretFiles],
    options.read,
  );
  const inFolder = new Set<RoleFile>();
  for (const file of options.everyRoleFile ? found.roleFiles : [])
    inFolder.add(await capabilities.read(file, true));
  for (const candidate of candidates) await capabilities.complete(candidate);
  await capabilities.addImplicit(candidates, unreadable, options.stored);

  const loaded = collectItems(reading, options, capabilities);
  const hasPolicy = candidates.some(({ item }) => item?.kind === 'Policy' || item?.kind === 'Role');
  const merges = hasPolicy
    ? candidates.flatMap((candidate) => warnAboutPolicyMerge(candidate, capabilities.byName))
    : warnAboutMerge([...inFolder].flatMap(partOf), 'If one policy names all the role files here');
  const roleFiles = [...capabilities.files.values()];
  const setupFiles = new Set(roleFiles.flatMap(({ watched }) => [...watched.files]));
  const inModules = new Set(capabilities.inModules.roles.map(({ file }) => file));
  const byPath = candidates.flatMap(({ item }) => (item?.kind === 'RoleCapability' && item.file) || []);
  const isOnlyAScript = (file: string): boolean =>
    reading.scriptFiles.has(file) && !reading.secretFiles.has(file);
  return {
    ...loaded,
    findings: sortFindings([...loaded.findings, ...capabilities.findings, ...merges]),
    files: [
      ...loaded.files.filter((file) => !(setupFiles.has(file) && isOnlyAScript(file))),
      ...new Set(byPath.filter((file) => !inModules.has(file))),
    ],
    sharedFiles: [...setupFiles, ...inModules],
    sharedFolders: [
      ...capabilities.inModules.folders,
      ...roleFiles.flatMap(({ watched }) => [...watched.folders]),
    ],
    references: [...loaded.references, ...capabilities.inUse.flatMap(referencesOf)],
    roleFileCount: inFolder.size,
    mergedAll: !hasPolicy && inFolder.size > 1,
    worthRetrying: capabilities.unanswered,
  };
}

function partOf({ file, role }: RoleFile): MergePart[] {
  return role ? [{ label: basename(file), role, place: { file, line: 0 } }] : [];
}

function readFiles(path: string, { env = process.env, settings, skipSecrets, read }: LoadOptions): Reading {
  const found = findItemFiles(resolve(path));
  const files = { secretFiles: new Set<string>(), scriptFiles: new Set<string>(), contents: new Map() };
  const inclusions: Inclusion[] = [];
  const settingsFiles: string[] = [];
  const shared = { ...files, inclusions, env, skipSecrets, read, profiles: settings?.profiles ?? {} };
  const syntaxErrors: Finding[] = [];
  const candidates: Candidate[] = [];
  const unreadable = found.findings.filter(isError).map(({ file }) => unreadableAt(file));

  for (const file of found.files) {
    const parsed = readYamlFile(file, read);
    if (isSettingsFile(file, parsed) && parsed.findings.length === 0) {
      settingsFiles.push(file);
      continue;
    }
    syntaxErrors.push(...parsed.findings);
    if (parsed.findings.length > 0) unreadable.push(unreadableAt(file, read));
    for (const document of parsed.documents) {
      const report = new Report(document.start);
      const references: Reference[] = [];
      const context = { ...shared, report, references, locate: locator(file, report) };
      // The sound documents of a broken file are still checked, so that all mistakes show at once.
      const item = document.broken ? undefined : readItem(document, context);
      candidates.push({ document, report, references, item: parsed.findings.length > 0 ? undefined : item });
    }
  }
  // A mistake in an item must not show its secret's file to scripts.
  const faulty = candidates.flatMap(({ report, document }) => (report.failed ? document.start.file : []));
  const notUnderstood = [...unreadable, ...[...new Set(faulty)].map((file) => unreadableAt(file, read))];
  for (const file of notUnderstood.flatMap(secretFilesNamedIn)) files.secretFiles.add(file);
  const reading = { found, candidates, syntaxErrors, unreadable, settingsFiles, ...files };
  if (inclusions.length > 0) includeFiles(inclusions, reading, resolve(path), { settings, read });
  rejectDuplicates(candidates);
  rejectRoleCycles(candidates);
  return reading;
}

function includeFiles(
  inclusions: Inclusion[],
  reading: Reading,
  path: string,
  { settings, read }: LoadOptions,
): void {
  const { found, candidates, unreadable, settingsFiles, secretFiles, scriptFiles, contents } = reading;
  const faulty = candidates.flatMap(({ report, document }) => (report.failed ? document.start.file : []));
  const notUnderstood = [...new Set([...settingsFiles, ...faulty])].map((file) => unreadableAt(file, read));
  const privateFiles = [
    ...[...found.files, ...found.roleFiles, ...secretFiles],
    ...((settings && origins.get(settings)?.files) ?? []),
    ...[...unreadable, ...notUnderstood].flatMap(filesNamedIn),
  ];
  const includer = new Includer(found.folders[0] ?? dirname(path), privateFiles, contents, read);
  for (const inclusion of inclusions) includer.follow(inclusion);
  for (const file of includer.files) scriptFiles.add(file);
  found.folders = [...new Set([...found.folders, ...includer.folders])];
}

function collectItems(
  reading: Reading,
  { stored = [], fromApi = [], settings }: LoadOptions,
  capabilities?: Capabilities,
): LoadedItems {
  const { found, candidates } = reading;
  const written = candidates.flatMap(({ item, report, document: { start } }): LoadedItem[] =>
    item && !report.failed ? [{ item, source: { file: start.file, line: start.line } }] : [],
  );
  const items = [...written, ...(capabilities?.implicit ?? [])];
  warnAboutSharedSecrets(candidates);
  const usable = [...items.map(({ item }) => item), ...fromApi];
  const ofSettings = {
    references: (settings && origins.get(settings)?.references) ?? [],
    report: { findings: [] },
  };
  warnAboutMissingItems(candidates, usable, capabilities?.unusable, [ofSettings]);
  warnAboutIneffectiveRules(candidates, { usable, settings });
  warnAboutSecrets(candidates, usable, settings);
  const included = new Set(
    written
      .flatMap(({ item }) => (item.kind === 'Script' && item.includedFiles) || [])
      .map(({ sha256 }) => sha256),
  );
  const broken = brokenOverrides(reading, usable, stored);

  return {
    items: [...items, ...broken.items, ...heldRestrictions(reading, usable, stored)],
    findings: sortFindings([
      ...found.findings,
      ...reading.syntaxErrors,
      ...candidates.flatMap(({ report }) => report.findings),
      ...broken.findings,
      ...ofSettings.report.findings,
    ]),
    files: [...new Set([...found.files, ...reading.scriptFiles, ...reading.secretFiles])],
    folders: found.folders,
    sharedFiles: [],
    sharedFolders: [],
    secretFiles: [...reading.secretFiles],
    contents: new Map([...reading.contents].filter(([sha256]) => included.has(sha256))),
    references: [...candidates, ofSettings].flatMap(({ references }) => references),
  };
}

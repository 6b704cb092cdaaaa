import { basename, resolve } from 'node:path';
import { isMap } from 'yaml';
import {
  type Finding,
  fieldsOf,
  formatFinding,
  readYamlFile,
  schemaNamed,
  sortFindings,
  textsOfField,
  type YamlFile,
} from '../../base/yaml-file/index.ts';
import { checkSettings, origins, type Reference } from '../../settings/index.ts';
import { DataFiles, type DataParser } from '../role-files/index.ts';
import { auditArgumentWarnings, type SignatureReader } from './audit-arguments.ts';
import { findItemFiles } from './find-files.ts';
import { type Installation, warnAboutInstallation, warnAboutWritablePaths } from './installation.ts';
import { loadItemsWithRoles } from './load.ts';
import { type ScriptParser, warnAboutMissingSiblings } from './missing-siblings.ts';
import { isSettingsFile } from './settings-file.ts';

export interface ValidateOptions {
  config?: string | undefined;
  env: NodeJS.ProcessEnv;
  parser: DataParser & ScriptParser & SignatureReader;
  /** Resolves to nothing when there is no pwsh to ask. */
  describeInstallation(modulePaths: string[]): Promise<Installation | undefined>;
}

export interface Validation {
  findings: Finding[];
  /** Those that would load. */
  itemCount: number;
  /** The .psrc files at or under the path. */
  roleFileCount: number;
  /** With no policy to tell which belong together, they were checked as one merge. */
  mergedAll: boolean;
  settingsFiles: string[];
  /** Policies list commands or modules, and it is not known whether they are installed. */
  installationUnchecked: boolean;
}

/** Checks items and settings as the services would load them, with no service running. */
export async function validatePath(path: string, options: ValidateOptions): Promise<Validation> {
  const { env, config = env.PWSHGATE_CONFIG } = options;
  const root = resolve(path);
  const settingsFiles = [...new Set([...(config ? [resolve(config)] : []), ...findSettingsFiles(root)])];
  const checks = (settingsFiles.length > 0 ? settingsFiles : [undefined]).map((file) =>
    checkSettings({ file, env }),
  );
  let findings = checks.flatMap((check) => check.findings);
  const result = {
    itemCount: 0,
    roleFileCount: 0,
    mergedAll: false,
    settingsFiles,
    installationUnchecked: false,
  };
  const settings = checks[0]?.settings;
  const modulePaths = settings?.modulePaths ?? [];
  const checkInstallation = async (references: Reference[]): Promise<Finding[]> => {
    if (!references.some(({ type }) => type === 'command' || type === 'blockedCommand' || type === 'module'))
      return [];
    // Broken settings give no modulePaths, and every command of those modules would be called missing.
    const installed = settings && (await options.describeInstallation(modulePaths));
    result.installationUnchecked = !installed;
    return installed ? warnAboutInstallation({ references }, installed) : [];
  };
  if (settingsFiles.includes(root)) {
    findings = findings.concat(
      await checkInstallation((settings && origins.get(settings)?.references) ?? []),
    );
    return { ...result, findings: distinct(findings) };
  }

  const loaded = await loadItemsWithRoles(root, new DataFiles(options.parser), {
    env,
    settings,
    everyRoleFile: true,
  });
  const { roleFileCount, mergedAll } = loaded;
  findings = findings.concat(
    loaded.findings,
    await warnAboutMissingSiblings(loaded, options.parser),
    warnAboutWritablePaths(loaded, [...modulePaths, ...settingsFiles]),
  );
  for (const { item, source } of loaded.items)
    for (const message of await auditArgumentWarnings(item, options.parser))
      findings.push({ severity: 'warning', ...source, message });
  if (loaded.files.length + roleFileCount === 0 && loaded.findings.length === 0) {
    findings.push({
      severity: 'warning',
      file: root,
      line: 0,
      message: 'The folder holds no .yaml, .yml or .psrc file.',
    });
  }
  findings = findings.concat(await checkInstallation(loaded.references));
  const itemCount = loaded.items.filter(({ item }) => !('broken' in item)).length;
  return { ...result, itemCount, roleFileCount, mergedAll, findings: distinct(findings) };
}

function findSettingsFiles(root: string): string[] {
  return findItemFiles(root).files.filter((file) => {
    if (file !== root && !/^pwshgate\./i.test(basename(file))) return false;
    const parsed = readYamlFile(file);
    const isSettings = isSettingsFile(file, parsed) || (file === root && looksLikeSettings(parsed));
    return isSettings && parsed.findings.length === 0;
  });
}

/** A file that is named on its own may be settings under any name. */
function looksLikeSettings({ documents: [document, second] }: YamlFile): boolean {
  if (!document || second) return false;
  if (['kind', 'name'].some((field) => textsOfField(document, field).length > 0)) return false;
  return fieldsOf(schemaNamed('Settings')).some(
    ([field]) => isMap(document.root) && document.root.has(field),
  );
}

function distinct(findings: Finding[]): Finding[] {
  return sortFindings([...new Map(findings.map((finding) => [formatFinding(finding), finding])).values()]);
}

import { resolve } from 'node:path';
import { commandList, type Settings } from '../../contracts/index.ts';
import {
  checkValue,
  type Finding,
  formatFinding,
  isError,
  Report,
  readYamlFile,
  schemaNamed,
  shapeDocument,
  sortFindings,
} from '../base/yaml-file/index.ts';
import { checkedPublicUrls, checkProxies } from './addresses.ts';
import { mayBeAbsent } from './empty-values.ts';
import { warnAboutIneffectiveSettings } from './ineffective-settings.ts';
import { type Layer, overlay } from './layers.ts';
import { resolveLogins } from './logins.ts';
import { resolveNatsLogin } from './nats-login.ts';
import { origins } from './origin.ts';
import { type Locator, locateAll, locator, resolveSandbox } from './paths.ts';
import { locateRulePaths, resolveProfiles } from './profiles.ts';
import { resolveRedis } from './redis.ts';
import { resolveSecret, type SecretContext } from './secret.ts';
import { withSoapDefaults } from './services.ts';
import { resolveSinks, sinkSecrets } from './sinks.ts';
import { resolveTls } from './tls.ts';
import { readVariables, warnAboutUnknownVariables } from './variables.ts';
import { warnAboutSettings } from './warnings.ts';

export interface SettingsOptions {
  /** PWSHGATE_CONFIG when absent. With neither, there are only variables and defaults. */
  file?: string | undefined;
  env?: NodeJS.ProcessEnv | undefined;
  skipSecrets?: boolean;
}

export interface LoadedSettings {
  /** With defaults filled in, secrets read and paths absolute. */
  settings: Settings;
  /** The settings file and each secret file. */
  files: string[];
  warnings: Finding[];
}

/** Throws one error that lists every mistake. */
export function loadSettings(options: SettingsOptions = {}): LoadedSettings {
  const { settings, files, findings } = checkSettings(options);
  if (settings) return { settings, files, warnings: findings };
  throw new Error(['The settings are not valid.', ...findings.filter(isError).map(formatFinding)].join('\n'));
}

/** Like loadSettings, but a mistake is a finding, and then there are no settings. */
export function checkSettings({ file: named, env = process.env, skipSecrets }: SettingsOptions = {}): {
  settings: Settings | undefined;
  files: string[];
  findings: Finding[];
} {
  const given = named ?? env.PWSHGATE_CONFIG;
  const file = given ? resolve(given) : undefined;
  const report = new Report({ file: file ?? 'settings', line: 0 });
  const written = file ? readFile(file, report) : {};
  const merged: unknown = overlay(written, readVariables(env, report), { replaceSecrets: true });
  checkValue(merged, 'Settings', report);
  const settings = merged as Settings;

  const context = { env, skipSecrets, report, locate: locator(file, report), secretFiles: new Set<string>() };
  const unknownVariables = warnAboutUnknownVariables(env, secretVariables(settings));
  resolveSecrets(settings, context);
  resolvePaths(settings, context.locate, report);
  resolveLogins(settings, context);
  resolveTls(settings, context);
  resolveRedis(settings.redis, context);
  resolveNatsLogin(settings.nats, context);
  resolveSinks(settings.audit.sinks, context);
  const blocked = resolveProfiles(settings, context.locate, report);
  settings.publicUrls = checkedPublicUrls(settings.publicUrls, report);
  checkProxies(settings.trustedProxies, report);
  for (const service of Object.values(settings.services)) {
    if (service.allowedCommands) service.allowedCommands = commandList(service.allowedCommands);
  }
  // Secrets that were just read have rules too.
  checkValue(settings, 'Settings', report);

  const files = [...(file ? [file] : []), ...context.secretFiles];
  warnAboutSettings(settings, files, report);
  origins.set(settings, {
    report,
    files,
    references: [...blocked, ...warnAboutIneffectiveSettings(settings, report)],
  });
  settings.services = withSoapDefaults(settings.services);
  const findings = sortFindings([...report.findings, ...unknownVariables]);
  return { settings: report.failed ? undefined : settings, files, findings };
}

function readFile(file: string, report: Report): Layer {
  const { documents, findings } = readYamlFile(file);
  report.findings.push(...findings);
  const [document, second] = documents;
  if (second)
    report.error([], 'A settings file holds one YAML document, and this is a second.', second.start);
  if (!document && findings.length === 0)
    report.warn([], 'The file holds no settings, so the defaults apply.');
  if (!document || document.broken) return {};
  report.locate([], document.start);
  return (shapeDocument(document, schemaNamed('Settings'), report, mayBeAbsent) as Layer | undefined) ?? {};
}

function secretVariables({
  legacySharedSecretFrom,
  storeKeyFrom,
  nats,
  redis,
  ldap,
  identityProviders,
  audit,
}: Settings): string[] {
  const sources = [
    legacySharedSecretFrom,
    storeKeyFrom,
    nats.passwordFrom,
    redis.passwordFrom,
    redis.sentinel?.passwordFrom,
    ldap?.passwordFrom,
    ...identityProviders.map((provider) => provider?.signIn?.clientSecretFrom),
    ...sinkSecrets(audit.sinks),
  ];
  return sources.flatMap((source) => source?.env ?? []);
}

function resolveSecrets(settings: Settings, context: SecretContext): void {
  resolveSecret(settings, ['legacySharedSecret'], context);
  resolveSecret(settings, ['storeKey'], context);
  resolveSecret(settings.nats, ['nats', 'password'], context);
  resolveSecret(settings.redis, ['redis', 'password'], context);
}

function resolvePaths(settings: Settings, locate: Locator, report: Report): void {
  const { isolation, fileRoots = {} } = settings;
  settings.dataDir = locate(settings.dataDir, ['dataDir']);
  if (settings.itemsDir) settings.itemsDir = locate(settings.itemsDir, ['itemsDir']);
  const { audit } = settings;
  if (audit.signingKeyFile) audit.signingKeyFile = locate(audit.signingKeyFile, ['audit', 'signingKeyFile']);
  audit.formerKeyFiles = locateAll(audit.formerKeyFiles, ['audit', 'formerKeyFiles'], locate);
  settings.modulePaths = locateAll(settings.modulePaths, ['modulePaths'], locate);
  settings.sandbox = resolveSandbox(settings.sandbox, locate, report);
  isolation.hide = locateRulePaths(isolation.hide, ['isolation', 'hide'], locate, report);
  for (const [name, path] of Object.entries(fileRoots)) fileRoots[name] = locate(path, ['fileRoots', name]);
}

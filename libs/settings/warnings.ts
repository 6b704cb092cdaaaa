import type { Sandbox, ServiceSettings, Settings } from '../../contracts/index.ts';
import type { Path, Report } from '../base/yaml-file/index.ts';
import { overlapsWith } from './paths.ts';
import { warnAboutProfileName } from './profiles.ts';
import { warnAboutSecret } from './secret.ts';
import { warnAboutOrigins } from './services.ts';

type Overlaps = ReturnType<typeof overlapsWith>;

/** Settings that are valid, but may not do what their author expects. */
export function warnAboutSettings(settings: Settings, files: string[], report: Report): void {
  warnAboutSecret(settings.legacySharedSecret, ['legacySharedSecret'], report);
  if (settings.tokens.issuers.length === 0) {
    report.warn(['tokens', 'issuers'], 'tokens.issuers is empty, so every token of a key is refused.');
  }
  for (const [name, service] of Object.entries(settings.services))
    warnAboutService(name, service, settings, report);
  const guarded = overlapsWith([
    ...settings.modulePaths,
    ...settings.securityEnvironment.modulePaths,
    ...(settings.itemsDir ? [settings.itemsDir] : []),
    ...files,
  ]);
  warnAboutRoots(settings.fileRoots ?? {}, guarded, report);
  warnAboutWrites(settings.sandbox, [], guarded, report);
  warnAboutWrites(settings.securityEnvironment.sandbox, ['securityEnvironment'], guarded, report);
  for (const [name, { sandbox }] of Object.entries(settings.profiles ?? {}))
    warnAboutWrites(sandbox, ['profiles', name], guarded, report);
}

function warnAboutRoots(roots: Record<string, string>, guarded: Overlaps, report: Report): void {
  const names = new Set(['custom']);
  for (const [name, path] of Object.entries(roots)) {
    const at = ['fileRoots', name];
    const overlap = guarded(path, at.join('.'));
    if (overlap) report.warn(at, overlap);
    if (names.has(name.toLowerCase()))
      report.warn(at, `No transfer can name ${at.join('.')}: names ignore letter case, and custom is taken.`);
    names.add(name.toLowerCase());
  }
}

function warnAboutWrites(
  sandbox: Sandbox | undefined,
  holder: Path,
  guarded: Overlaps,
  report: Report,
): void {
  if (typeof sandbox !== 'object') return;
  sandbox.write.forEach((path, index) => {
    const overlap = guarded(path);
    if (overlap) report.warn([...holder, 'sandbox', 'write', index], overlap);
  });
}

function warnAboutService(
  name: string,
  service: ServiceSettings,
  { profiles }: Settings,
  report: Report,
): void {
  const at = (field: string): Path => ['services', name, field];
  warnAboutOrigins(service, at('cors'), report);
  warnAboutProfileName(service.profile, at('profile'), `${name} denies everyone`, profiles, report);
  if (service.allowedCommands?.length === 0) {
    report.warn(
      at('allowedCommands'),
      `services.${name}.allowedCommands is empty. Remove it to have no allowlist.`,
    );
  }
  if ((service.users || service.roles) && !service.users?.length && !service.roles?.length)
    report.warn(
      at(service.users ? 'users' : 'roles'),
      `services.${name} lists no users and no roles, so it admits nobody.`,
    );
}

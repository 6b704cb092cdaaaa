import {
  commandList,
  type ProfileOverrideItem,
  type ProfileSettings,
  type TrustedScriptItem,
} from '../../../contracts/index.ts';
import type { Report } from '../../base/yaml-file/index.ts';
import {
  checkBlocklist,
  indexOfProfiles,
  locateRulePaths,
  warnAboutProfileName,
} from '../../settings/index.ts';
import type { ItemContext } from './loaded.ts';
import { readAuditLevel } from './policy.ts';
import { referToScripts } from './script.ts';

export function finishOverride(
  override: ProfileOverrideItem,
  { report, locate, profiles, references }: ItemContext,
): void {
  warnAboutProfileName(override.baseProfile, ['baseProfile'], 'the override has no effect', profiles, report);
  for (const blocked of checkBlocklist(
    override.additionalBlockedCommands,
    ['additionalBlockedCommands'],
    report,
  ))
    references.push(blocked);
  for (const field of ['additionalBlockedCommands', 'additionalAllowedCommands'] as const) {
    if (override[field]) override[field] = commandList(override[field]);
  }
  for (const field of ['additionalBlockedPaths', 'additionalAllowedPaths'] as const)
    override[field] = locateRulePaths(override[field], [field], locate, report);

  if (override.auditLevel !== undefined) override.auditLevel = readAuditLevel(override.auditLevel, report);

  const base = override.baseProfile?.toLowerCase();
  const { byName } = indexOfProfiles(profiles);
  const custom = byName.get(base);
  if (byName.has(base)) warnAboutBase(override, base, custom, report);
  if (!custom?.fullLanguage && base !== 'unrestricted') return;
  for (const field of ['additionalBlockedCommands', 'additionalBlockedPaths'] as const) {
    if (!override[field]?.length) continue;
    report.warn(
      [field],
      `The base profile has Full Language, so ${field} is advisory: .NET calls get around it.`,
    );
  }
}

/** An override can only add to lists that its base profile has, and is enforced only if that profile is. */
function warnAboutBase(
  override: ProfileOverrideItem,
  base: string,
  custom: ProfileSettings | undefined,
  report: Report,
): void {
  if (override.additionalAllowedPaths.length > 0 && !custom?.allowedPaths && base !== 'content-editor')
    report.warn(
      ['additionalAllowedPaths'],
      'The base profile has no allowedPaths, so this limits nothing: every path stays allowed.',
    );
  const namesCmdlet = commandList(override.additionalAllowedCommands)?.some(
    (name) => /^[A-Z]\w+-[A-Z*]/.test(name) && !/PSSession|^Invoke-Command$/i.test(name),
  );
  if (namesCmdlet && !custom?.allowedCommands && base !== 'read-only-strict')
    report.warn(
      ['additionalAllowedCommands'],
      'The base profile has no allowlist, so a cmdlet here changes nothing: the others stay allowed, and what is blocked stays blocked.',
    );
  if (custom?.enforcement === 'Audit' && override.enabled)
    report.warn(
      ['baseProfile'],
      'The base profile has enforcement: Audit, so what this blocks is only recorded.',
    );
}

export function finishTrustedScript(
  trust: TrustedScriptItem,
  { report, references, profiles }: ItemContext,
): void {
  referToScripts(trust.scripts, 'trustedScript', 'scripts', { report, references });
  for (const [index, name] of trust.allowedProfiles.entries())
    warnAboutProfileName(name, ['allowedProfiles', index], 'this entry has no effect', profiles, report);
}

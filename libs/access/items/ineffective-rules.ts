import { isMap } from 'yaml';
import {
  type ApiKeyItem,
  builtInRoleNames,
  type Item,
  isBuiltInRole,
  type RoleItem,
} from '../../../contracts/index.ts';
import { nameSuggester, quote, type Report } from '../../base/yaml-file/index.ts';
import { describeUserNameFault, doubledBackslash, warnAboutNames } from '../../settings/index.ts';
import type { Candidate } from './cross-check.ts';
import { Issuers, type LoginSettings } from './issuers.ts';
import { itemKey } from './item-key.ts';

export interface Surroundings {
  /** All items that will be in use, these included. */
  usable: Item[];
  settings: Partial<LoginSettings> | undefined;
  fromRequest?: boolean;
}

/** Warns of each ban, limit and switch that is valid, but can match nothing or holds less than it appears to. */
export function warnAboutIneffectiveRules(
  candidates: Candidate[],
  { usable, settings, fromRequest }: Surroundings,
): void {
  const issuers = new Issuers(settings);
  const roleNames = usable.flatMap((item) => ('roles' in item ? item.roles : []));
  const assigned = new Set(roleNames.map((name) => itemKey('Role', name)));
  const advise = nameSuggester(() => [
    ...builtInRoleNames,
    ...usable.flatMap((item) => (item.kind === 'Role' && isHeld(item, assigned) ? item.name : [])),
  ]);

  for (const candidate of candidates) {
    const { item, report } = candidate;
    if (!item || report.failed) continue;
    if (item.kind === 'Identity') issuers.checkIdentity(item, report, fromRequest === true);
    if (item.kind === 'ApiKey' || item.kind === 'Role') checkRequestLimit(item, report);
    if (item.kind === 'ApiKey') checkKey(item, report, fromRequest === true);
    if (item.kind === 'Policy') {
      warnAboutNames(item.providers, ['providers'], report);
      for (const [direction, roots] of Object.entries(item.transfers ?? {}))
        warnAboutNames(roots, ['transfers', direction], report);
    }
    if (
      item.kind === 'TrustedScript' &&
      item.allowedProfiles.length === 0 &&
      isBlank(candidate, 'allowedProfiles')
    )
      report.warn(
        ['allowedProfiles'],
        'allowedProfiles is empty, so the scripts are trusted under every profile.',
      );
    if (item.kind !== 'Role') continue;
    issuers.checkRole(item, report);
    if (item.claimValue?.includes('\\\\'))
      report.warn(['claimValue'], `claimValue may match nobody. ${doubledBackslash}`);
    if (isHeld(item, assigned)) continue;
    const unheld = `No claim, script, identity or role gives the role ${quote(item.name)}`;
    // One that has rights of its own is a real role, which is out of use.
    const isBare = !item.policy && item.capabilities.length + item.roles.length === 0;
    if (item.disabled && isBare)
      report.warn(['disabled'], `${unheld}, so this disables nothing.${advise(item.name)}`);
    else if (item.requestLimit && !item.disabled)
      report.warn(['requestLimit'], `${unheld}, so this limits nobody.${advise(item.name)}`);
  }
}

function isHeld({ name, claimType, policyScript }: RoleItem, assigned: Set<string>): boolean {
  return Boolean(isBuiltInRole(name) || claimType || policyScript || assigned.has(itemKey('Role', name)));
}

/** Nothing follows the field's name, not even []. */
function isBlank({ document: { root }, report }: Candidate, field: string): boolean {
  return report.isWritten([field]) && isMap(root) && !root.get(field);
}

function checkRequestLimit(item: ApiKeyItem | RoleItem, report: Report): void {
  const { kind, requestLimit, throttleWindow } = item;
  if (requestLimit === 0) {
    const stop = kind === 'Role' ? 'disabled: true' : 'enabled: false';
    report.warn(
      ['requestLimit'],
      `requestLimit: 0 means no limit. Remove it, or write "${stop}" to stop all calls.`,
    );
  } else if (requestLimit !== undefined) return;
  else if (!report.isWritten(['requestLimit'])) {
    // The defaults come along when an item is exported.
    if (throttleWindow !== 60)
      report.warn(['throttleWindow'], 'throttleWindow limits nothing without requestLimit.');
  } else if (kind === 'Role')
    report.warn(['requestLimit'], 'requestLimit is empty, so the role sets no limit.');
}

function checkKey(key: ApiKeyItem, report: Report, mayKeepSecrets: boolean): void {
  const fault = key.impersonateUser && describeUserNameFault(key.impersonateUser);
  if (fault) report.warn(['impersonateUser'], `impersonateUser may not be the user that is meant. ${fault}`);
  if (key.expires === undefined && report.isWritten(['expires']))
    report.warn(['expires'], 'expires is empty, so the key never expires.');
  if (key.previousSecretExpires !== undefined && key.previousSharedSecret === undefined && !mayKeepSecrets)
    report.warn(
      ['previousSecretExpires'],
      'previousSecretExpires has no effect without a previous secret. To end the key, write expires.',
    );
}

import { isIPv4 } from 'node:net';
import { commandList, isBuiltInRole, type ServiceSettings, type Settings } from '../../contracts/index.ts';
import { labelOf, type Path, quote, type Report } from '../base/yaml-file/index.ts';
import type { Reference } from './origin.ts';
import { describeNameFault, describeUserNameFault } from './user-names.ts';

/** Warns of restrictions that hold less than they appear to. Returns the roles that the services name. */
export function warnAboutIneffectiveSettings(settings: Settings, report: Report): Reference[] {
  const { services, isolation, ldap, executor, jobs } = settings;
  if (
    !services.remoting.enabled &&
    services.soap.enabled &&
    !report.isWritten(['services', 'soap', 'enabled'])
  )
    report.warn(
      ['services', 'remoting', 'enabled'],
      'Inline scripts still run through SOAP. Set services.soap.enabled too.',
    );
  if (isolation.method === 'none' && isolation.hide.length > 0)
    report.warn(['isolation', 'hide'], 'isolation.hide hides nothing, since isolation.method is none.');
  if (ldap && !ldap.groupBase && report.isWritten(['ldap', 'groupFilter']))
    report.warn(['ldap', 'groupFilter'], 'ldap.groupFilter has no effect without ldap.groupBase.');
  for (const [group, { workers, workersPerCaller = 0 }] of Object.entries({ executor, jobs })) {
    if (workersPerCaller <= workers) continue;
    const message = `${group}.workersPerCaller limits nothing, since ${group}.workers is ${workers}.`;
    report.warn([group, 'workersPerCaller'], message);
  }
  warnAboutNames(settings.tokens.issuers, ['tokens', 'issuers'], report);
  settings.trustedProxies.forEach((range, index) => {
    if (hasHostBits(range))
      report.warn(['trustedProxies', index], `${quote(range)} trusts its whole range, not that one address.`);
  });
  return Object.entries(services).flatMap(([name, service]) => checkService(name, service, report));
}

export function warnAboutNames(
  names: string[] | undefined,
  at: Path,
  report: Report,
  describe: (name: string) => string | undefined = describeNameFault,
): void {
  for (const [index, name] of (names ?? []).entries()) {
    const fault = describe(name);
    if (fault) report.warn([...at, index], `${quote(name)} in ${labelOf(at)} may match nothing. ${fault}`);
  }
}

/** Unlike an item's name, a service's user is compared with its accents as they are encoded. */
function describeListedUser(name: string): string | undefined {
  if (name === name.normalize('NFC')) return describeUserNameFault(name);
  return 'An accent is a character of its own, as macOS stores it. Type it again.';
}

function checkService(name: string, service: ServiceSettings, report: Report): Reference[] {
  const at = (field: string): Path => ['services', name, field];
  warnAboutNames(service.users, at('users'), report, describeListedUser);
  if (service.allowedCommands && name !== 'remoting' && name !== 'soap')
    report.warn(
      at('allowedCommands'),
      `${labelOf(at('allowedCommands'))} has no effect: it is for inline scripts.`,
    );
  for (const command of commandList(service.allowedCommands) ?? []) {
    if (!command.includes('/') && /[\s,;*]/.test(command))
      report.warn(
        at('allowedCommands'),
        `${quote(command)} allows nothing. Give each command an entry of its own, without wildcards.`,
      );
  }
  return (service.roles ?? []).flatMap((role, index): Reference[] =>
    isBuiltInRole(role) ? [] : [{ type: 'role', name: role, place: report.placeOf([...at('roles'), index]) }],
  );
}

function hasHostBits(range: string): boolean {
  const [address = '', prefix] = range.split('/');
  if (!isIPv4(address) || !(Number(prefix) > 0 && Number(prefix) < 32)) return false;
  const number = address.split('.').reduce((sum, part) => sum * 256 + Number(part), 0);
  return number % 2 ** (32 - Number(prefix)) !== 0;
}

import type { Settings } from '../../contracts/index.ts';
import { isLoopback, isSafeToFetch } from '../base/addresses/index.ts';
import { describeReadError, readSmallTextFile } from '../base/text/index.ts';
import { type Path, quote, type Report } from '../base/yaml-file/index.ts';
import { lacksTenantId } from './issuers.ts';
import { locateAll, resolveSandbox } from './paths.ts';
import { resolveSecret, type SecretContext } from './secret.ts';

const maxFileBytes = 1 << 20;

/** Checks the providers, the directory and the authentication script, and reads the files that they name. */
export function resolveLogins(settings: Settings, context: SecretContext): void {
  const { report, locate } = context;
  const { securityEnvironment: environment, ldap, authenticationScript } = settings;
  environment.modulePaths = locateAll(
    environment.modulePaths,
    ['securityEnvironment', 'modulePaths'],
    locate,
  );
  environment.sandbox = resolveSandbox(environment.sandbox, locate, report, ['securityEnvironment']);
  if (environment.sandbox !== 'host' && environment.sandbox.hosts)
    report.error(
      ['securityEnvironment', 'sandbox', 'hosts'],
      'Only executors can keep a script to named hosts. Login scripts need network: true.',
    );
  checkProviders(settings, context);
  checkIssuers(settings, report);
  if (ldap) resolveLdap(ldap, context);
  if (authenticationScript) resolveScript(authenticationScript, context);
}

function checkProviders({ identityProviders }: Settings, context: SecretContext): void {
  identityProviders.forEach((provider, index) => {
    const at = ['identityProviders', index];
    if (provider?.signIn) resolveSecret(provider.signIn, [...at, 'signIn', 'clientSecret'], context);
    if (typeof provider?.issuer === 'string' && lacksTenantId(provider.issuer))
      context.report.warn(
        [...at, 'issuer'],
        'No token has this issuer. Entra ID names a tenant by its id, a GUID.',
      );
    const needsDiscovery = provider?.jwksUri === undefined || provider.signIn;
    for (const field of needsDiscovery ? (['issuer', 'jwksUri'] as const) : (['jwksUri'] as const)) {
      const address = provider?.[field];
      if (typeof address !== 'string' || isSafeToFetch(address)) continue;
      const fault = 'must be an https URL without a user, or an http one on loopback';
      context.report.error([...at, field], `A provider's ${field} ${fault}.`);
    }
  });
}

/** A user is a name and an issuer, so two sources with one issuer could speak for each other's users. */
function checkIssuers({ identityProviders, ldap, authenticationScript }: Settings, report: Report): void {
  const sources: [Path, string | undefined][] = [
    ...identityProviders.map((provider, index): [Path, string] => [
      ['identityProviders', index],
      provider?.issuer,
    ]),
    [['ldap'], ldap?.issuer],
    [['authenticationScript'], authenticationScript?.issuer],
  ];
  const seen = new Set<string>();
  for (const [path, issuer] of sources) {
    if (typeof issuer !== 'string') continue;
    if (seen.has(issuer)) report.error([...path, 'issuer'], `The issuer ${quote(issuer)} is used twice.`);
    seen.add(issuer);
  }
}

function resolveLdap(ldap: NonNullable<Settings['ldap']>, context: SecretContext): void {
  const fail = (field: string, fault: string): void =>
    context.report.error(['ldap', field], `ldap.${field} ${fault}.`);
  const hasPassword = ldap.password !== undefined || ldap.passwordFrom !== undefined;
  if (ldap.bindDn !== undefined && !hasPassword) fail('bindDn', 'needs password or passwordFrom');
  if (ldap.bindDn === undefined && hasPassword) fail('bindDn', 'is missing, but there is a password for it');
  resolveSecret(ldap, ['ldap', 'password'], context);
  if (ldap.caFile) ldap.caFile = context.locate(ldap.caFile, ['ldap', 'caFile']);
  if (ldap.caFile) readNamedFile(ldap.caFile, ['ldap', 'caFile'], context.report);
  if (!ldap.userFilter.includes('{user}')) fail('userFilter', 'must hold {user}');
  if (!/\{(user|dn)\}/.test(ldap.groupFilter)) fail('groupFilter', 'must hold {dn} or {user}');
  if (ldap.nestedGroups && !(ldap.groupBase && ldap.groupFilter.includes('{dn}')))
    fail('nestedGroups', 'needs groupBase, and {dn} in groupFilter');
  if (ldap.domains?.some((domain) => /[\\@]/.test(domain)))
    fail('domains', 'takes bare names, such as CORP and corp.example');

  if (typeof ldap.url !== 'string') return;
  const url = /^ldaps?:\/\/[^/@?#]+\/?$/.test(ldap.url) && URL.canParse(ldap.url) && new URL(ldap.url);
  if (!url) fail('url', 'must be a scheme, a host and a port, such as ldaps://dc.example:636');
  else if (url.protocol === 'ldaps:' && ldap.startTls)
    fail('startTls', 'is for ldap://, since ldaps:// has TLS already');
  else if (url.protocol === 'ldap:' && !ldap.startTls && !isLoopback(url.hostname))
    fail('url', 'must use ldaps, or startTls must be set, unless it is on loopback');
}

function resolveScript(script: NonNullable<Settings['authenticationScript']>, context: SecretContext): void {
  const at = ['authenticationScript', 'file'];
  if ((script.body === undefined) === (script.file === undefined)) {
    context.report.error(['authenticationScript'], 'authenticationScript needs either body or file.');
  } else if (script.file) {
    script.file = context.locate(script.file, at);
    // It decides who logs in, so it is kept from callers' scripts like a secret.
    if (!script.file.includes('\0')) context.secretFiles.add(script.file);
    script.body = readNamedFile(script.file, at, context.report);
  }
}

function readNamedFile(file: string, at: Path, report: Report): string | undefined {
  try {
    return readSmallTextFile(file, maxFileBytes);
  } catch (error) {
    report.error(at, `${at.join('.')} cannot be read. ${describeReadError(error)}`);
    return undefined;
  }
}

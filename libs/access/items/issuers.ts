import type { IdentityItem, RoleItem, Settings } from '../../../contracts/index.ts';
import { quote, type Report } from '../../base/yaml-file/index.ts';
import { describeUserNameFault, origins } from '../../settings/index.ts';
import { someOf } from '../role-files/index.ts';

export type LoginSettings = Pick<Settings, 'identityProviders' | 'ldap' | 'authenticationScript'>;

interface Login {
  issuer: string;
  /** The claim or attribute that its users' names come from. */
  nameFrom?: string;
  /** `nameFrom` is only the default, which whoever writes a ban may not know. */
  isDefault?: boolean;
}

const isAddress = (name: string): boolean => name.includes('@');

/** What tells two spellings of one issuer apart. */
const loosely = (issuer: string): string =>
  issuer
    .trim()
    .toLowerCase()
    .replace(/^https?:\/\/|\/\.well-known\/.*|:443(?=\/|$)/g, '')
    .replace(/\/$/, '');

/** Checks that the issuers and names in items are those that a login can have. */
export class Issuers {
  private readonly logins: Map<string, Login>;
  private readonly alike: Map<string, string>;
  private readonly listed: string;

  /** Without settings, nothing is known of the issuers. */
  constructor(private readonly settings: Partial<LoginSettings> | undefined) {
    const { identityProviders = [], ldap, authenticationScript } = settings ?? {};
    const written = settings && origins.get(settings)?.report;
    const logins: Login[] = [
      ...identityProviders.map(({ issuer, nameClaim }, index) => {
        const isDefault = written?.isWritten(['identityProviders', index, 'nameClaim']) === false;
        return { issuer, nameFrom: nameClaim, isDefault };
      }),
      ...(ldap ? [{ issuer: ldap.issuer, nameFrom: ldap.nameAttribute }] : []),
      ...(authenticationScript ? [{ issuer: authenticationScript.issuer }] : []),
    ];
    this.logins = new Map(logins.map((login) => [login.issuer, login]));
    this.listed = someOf(logins.map(({ issuer }) => `"${issuer}"`));
    this.alike = new Map(logins.map(({ issuer }) => [loosely(issuer), issuer]));
  }

  /** `mayKeepPassword`: a request may leave out the password that is stored. */
  checkIdentity(identity: IdentityItem, report: Report, mayKeepPassword: boolean): void {
    const { name, issuer, enabled } = identity;
    const effect = enabled ? 'is for nobody' : 'bans nobody';
    if (issuer === undefined) {
      const isLocal = identity.password !== undefined || (mayKeepPassword && this.logins.size === 0);
      if (!enabled && !isLocal)
        report.warn(
          ['enabled'],
          `Without an issuer this bans only a local user, and nobody who logs in elsewhere or has a key. Add the issuer.${this.known()}`,
        );
    } else if (!this.logins.has(issuer) && this.settings && (this.logins.size > 0 || !enabled)) {
      report.warn(
        ['issuer'],
        `No login in the settings has this issuer, so the identity ${effect}.${this.hint(issuer)}`,
      );
    }
    // A local user types the name as it stands, whatever it holds.
    if (identity.password !== undefined) return;
    const fault = describeUserNameFault(name) ?? this.describeWrongForm(identity);
    if (fault) report.warn(['name'], `The name ${quote(name)} may match nobody. ${fault}`);
  }

  checkRole({ claimIssuer, claimType, policyScript }: RoleItem, report: Report): void {
    if (claimIssuer === undefined) return;
    if (claimType === undefined && policyScript === undefined)
      report.warn(
        ['claimIssuer'],
        'claimIssuer has no effect without a claim or a policyScript. It does not limit who is assigned the role.',
      );
    else if (this.logins.size > 0 && !this.logins.has(claimIssuer))
      report.warn(
        ['claimIssuer'],
        `No login in the settings has this issuer, so nobody gets the role by it.${this.hint(claimIssuer)}`,
      );
  }

  private describeWrongForm({ name, issuer = '', enabled }: IdentityItem): string | undefined {
    const { nameFrom = '', isDefault } = this.logins.get(issuer) ?? {};
    const isQualified = name.includes('\\') || /^cn=/i.test(name);
    const faults: [RegExp, boolean, string][] = [
      [/^(e?mail|upn|userPrincipalName)$/i, !isAddress(name), 'has the form user@domain'],
      [/^sAMAccountName$/i, isQualified || isAddress(name), 'has no domain'],
      [/^uid$/i, isQualified, 'has no domain'],
      [/^oid$/, !/^[\da-f-]{36}$/i.test(name), 'is a GUID'],
      [
        /^sub$/,
        Boolean(isDefault) && !enabled && (isQualified || /^[^:|]+@/.test(name)),
        'is seldom an address or an account. If it is, write nameClaim: sub',
      ],
    ];
    const form = faults.find(([source, isWrong]) => isWrong && source.test(nameFrom))?.[2];
    return form && `This issuer's users are named by ${nameFrom}, which ${form}.`;
  }

  private hint(issuer: string): string {
    const alike = this.alike.get(loosely(issuer));
    if (alike) return ` It must match letter for letter, with any / at its end: write "${alike}".`;
    return this.known();
  }

  private known(): string {
    if (!this.settings) return '';
    if (this.logins.size === 0)
      return ' The settings in use have no identityProviders, ldap or authenticationScript.';
    return ` The settings have ${this.listed}.`;
  }
}

import { type BrowserLogin, notRun, type Settings } from '../../../../contracts/index.ts';
import type { Authenticator, TurnedAway } from '../../auth/authenticator.ts';
import { cookieLogin, passwordMark } from '../../auth/cookie-login.ts';
import { type Cookie, loginCookie } from '../../auth/cookies.ts';
import type { Credentials } from '../../auth/credentials.ts';
import { outages } from '../../auth/failure.ts';
import { User } from '../../auth/user.ts';
import type { Backend } from '../../calls/backend.ts';
import type { Visit } from '../../http/visit.ts';

/** The headers that set or clear the cookie, or why not. */
export type Outcome = { problem?: undefined; headers: Record<string, string> } | TurnedAway;

const storeDown: TurnedAway = { problem: notRun(outages.loginsUnavailable) };

/** Begins and ends the logins of browsers, and audits both. */
export class SignInHandler {
  private readonly cookie: Cookie;
  private readonly withCookie: ReturnType<typeof cookieLogin>;

  constructor(
    private readonly settings: Settings,
    private readonly backend: Backend,
    private readonly authenticator: Authenticator,
  ) {
    this.cookie = loginCookie(settings);
    this.withCookie = cookieLogin(settings, backend);
  }

  /** Not a failed login when it is false: every page asks this first. Undefined when the store cannot say. */
  async isSignedIn({ message }: Visit): Promise<boolean | undefined> {
    const [ticket, people] = [this.cookie.in(message.headers), this.backend.people()];
    if (!ticket) return false;
    const user = people && (await this.withCookie(ticket, people));
    if (user instanceof User) return !people?.directory.isBanned(user.principal);
    return user?.state === 'refused' ? false : undefined;
  }

  async signIn(visit: Visit, credentials: Credentials): Promise<Outcome> {
    const { backend, settings } = this;
    // Taken first, so that a password which changes during its check leaves no login behind.
    const people = backend.people();
    const mark =
      people && 'name' in credentials ? await passwordMark(backend, people, credentials.name) : undefined;
    const admitted = await this.authenticator.judge(visit, 'admin', credentials);
    if ('problem' in admitted) return admitted;

    const { caller, principal, ip, events } = admitted;
    const { user, issuer, roles, scope, groupsLeftOut } = caller;
    const kind = caller.kind as BrowserLogin['kind'];
    const seconds = settings.console.loginHours * 3600;
    const login = { kind, scope, groupsLeftOut, passwordMark: mark, expires: Date.now() + seconds * 1000 };
    const ticket =
      principal && (await backend.browserLogins.begin({ ...login, principal }).catch(this.noteOutage));
    if (ticket) events.push({ action: 'signedIn', authKind: kind, issuer, roles });
    await backend.audit.emit({ requestId: visit.id, service: 'admin', ip, user }, events);
    if (!ticket) return storeDown;
    // The browser is about to forget its earlier cookie, and could then never end that login.
    await this.signOut(visit, 'replaced');
    return { headers: this.cookie.set(ticket, seconds) };
  }

  /** The cookie stays if the login could not be ended, so that the user can try again. */
  async signOut(visit: Visit, reason?: string): Promise<Outcome> {
    const ticket = this.cookie.in(visit.message.headers) ?? '';
    const ended = await this.backend.browserLogins.end(ticket).catch(this.noteOutage);
    if (ended === false) return storeDown;
    if (ended) {
      const { name: user, issuer } = ended.principal;
      const context = {
        requestId: visit.id,
        service: 'admin',
        ip: this.authenticator.addressOf(visit),
        user,
      };
      await this.backend.audit.emit(context, [{ action: 'signedOut', authKind: ended.kind, issuer, reason }]);
    }
    return { headers: this.cookie.set('', 0) };
  }

  private readonly noteOutage = (err: unknown): false => {
    this.backend.log.warn({ err }, 'the store of logins did not answer');
    return false;
  };
}

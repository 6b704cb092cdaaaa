import { type BrowserLogin, notRun, type Settings } from '../../../../contracts/index.ts';
import type { Authenticator, LoginRefusal } from '../../auth/authenticator.ts';
import { cookieLogin, passwordMark } from '../../auth/cookie-login.ts';
import { type Cookie, loginCookie } from '../../auth/cookies.ts';
import type { Credentials } from '../../auth/credentials.ts';
import { outages } from '../../auth/failure-reasons.ts';
import { User } from '../../auth/user.ts';
import type { Backend } from '../../calls/backend.ts';
import type { HttpRequest } from '../../http/route.ts';

/** The headers that set or clear the cookie, or why not. */
export type SignInResult = { problem?: undefined; headers: Record<string, string> } | LoginRefusal;

const storeDown: LoginRefusal = { problem: notRun(outages.loginsUnavailable) };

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

  /** Undefined when the store is out of reach. False does not count as a failed login, since every page asks this first. */
  async isSignedIn({ message }: HttpRequest): Promise<boolean | undefined> {
    const [cookieValue, people] = [this.cookie.in(message.headers), this.backend.people()];
    if (!cookieValue) return false;
    const user = people && (await this.withCookie(cookieValue, people));
    if (user instanceof User) return !people?.directory.isBanned(user.principal);
    return user?.state === 'refused' ? false : undefined;
  }

  async signIn(request: HttpRequest, credentials: Credentials): Promise<SignInResult> {
    const { backend, settings } = this;
    // Read before the password is checked, so that a change of password during the check ends this login.
    const people = backend.people();
    const mark =
      people && 'name' in credentials ? await passwordMark(backend, people, credentials.name) : undefined;
    const authenticated = await this.authenticator.authenticateWith(request, 'admin', credentials);
    if ('problem' in authenticated) return authenticated;

    const { caller, principal, ip, events } = authenticated;
    const { user, issuer, roles, scope, groupsLeftOut } = caller;
    const kind = caller.kind as BrowserLogin['kind'];
    const seconds = settings.console.loginHours * 3600;
    const login = { kind, scope, groupsLeftOut, passwordMark: mark, expires: Date.now() + seconds * 1000 };
    const cookieValue =
      principal && (await backend.browserLogins.begin({ ...login, principal }).catch(this.noteOutage));
    if (cookieValue) events.push({ action: 'signedIn', authKind: kind, issuer, roles });
    await backend.audit.emit({ requestId: request.id, service: 'admin', ip, user }, events);
    if (!cookieValue) return storeDown;
    // The browser is about to forget its earlier cookie, and could then never end that login.
    await this.signOut(request, 'replaced');
    return { headers: this.cookie.set(cookieValue, seconds) };
  }

  /** The cookie stays if the login could not be ended, so that the user can try again. */
  async signOut(request: HttpRequest, reason?: string): Promise<SignInResult> {
    const cookieValue = this.cookie.in(request.message.headers) ?? '';
    const ended = await this.backend.browserLogins.end(cookieValue).catch(this.noteOutage);
    if (ended === false) return storeDown;
    if (ended) {
      const { name: user, issuer } = ended.principal;
      const context = {
        requestId: request.id,
        service: 'admin',
        ip: this.authenticator.addressOf(request),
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

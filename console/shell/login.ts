import { type ApiError, api, asApiError, onLoginEnded } from '../api/client.ts';
import { prefix } from '../api/prefix.ts';
import type { Me, Provider } from '../api/types.ts';
import { forgetDrafts } from '../ui/drafts.ts';
import { SharedState } from '../ui/shared-state.ts';
import { go, href } from './router.ts';

export interface Login {
  /** Absent until the gateway has answered. */
  providers?: Provider[];
  me?: Me;
  /** The login has ended. `me` is the previous user, whose page stays behind a dialog. */
  ended?: boolean;
  error?: ApiError;
}

export const login = new SharedState<Login>({});

/** All tabs share the cookie, so each must hear when it changes. */
const tabs = new BroadcastChannel(`login${prefix}`);
tabs.onmessage = ({ data }) => (data === 'out' ? forget() : refreshLogin());

export const idOf = (me?: Me): string => JSON.stringify([me?.issuer, me?.user]);

export const hasRole = (me: Me, role: string): boolean => me.roles.includes(role);

/** They have stored scripts, no part in the gateway's upkeep, and no command for code of their own. */
export function onlyRunsForms(me: Me): boolean {
  const { scripts, denied, commands = [] } = me.grant;
  const hasNoCommand = denied !== undefined || commands.some(({ allowed }) => allowed?.length === 0);
  return scripts.length > 0 && hasNoCommand && !hasRole(me, 'Reader');
}

function forget(): void {
  forgetDrafts();
  login.set({ providers: login.value.providers });
}

function setSignedIn(me: Me, providers: Login['providers'] = login.value.providers): void {
  if (idOf(me) !== idOf(login.value.me)) forgetDrafts();
  login.set({ providers, me });
}

export async function refreshLogin(): Promise<void> {
  try {
    const { signedIn, providers } = await api<{ signedIn: boolean; providers: Provider[] }>('login');
    const { me } = login.value;
    if (signedIn) setSignedIn(await api<Me>('me', { once: true }), providers);
    else login.set({ providers, me, ended: me && true });
  } catch (error) {
    login.set({ ...login.value, error: asApiError(error) });
  }
}

/** Rights change while a user is signed in. */
export async function refreshMe(signal?: AbortSignal): Promise<Me> {
  const me = await api<Me>('me', { signal });
  setSignedIn(me);
  return me;
}

export function tellOtherTabs(): void {
  tabs.postMessage('in');
}

export async function signIn(user: string, password: string): Promise<void> {
  await api('login', { method: 'POST', body: { user, password }, once: true });
  setSignedIn(await api<Me>('me', { once: true }));
}

export async function leaveForProvider(issuer: string, returnTo: string): Promise<void> {
  const { url } = await api<{ url: string }>('login/provider', {
    method: 'POST',
    body: { issuer, returnTo },
  });
  location.assign(url);
}

export async function signOut(): Promise<void> {
  await api('login', { method: 'DELETE' });
  tabs.postMessage('out');
  forget();
  go(href([]));
}

// Requests that waited for a new sign-in are sent again only if the same user signed in.
onLoginEnded(() => {
  const before = login.value.me;
  if (!before) return Promise.resolve(false);
  login.set({ ...login.value, ended: true });
  return new Promise((resolve) => {
    const unsubscribe = login.subscribe(({ me, ended }) => {
      if (ended) return;
      unsubscribe();
      resolve(idOf(me) === idOf(before));
    });
  });
});

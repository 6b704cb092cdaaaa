import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Me, Provider } from '../api/types.ts';
import { leaveForProvider, login, signIn, signOut } from '../shell/login.ts';
import { address, go, href, presentRoute } from '../shell/router.ts';
import { useAction } from '../ui/async-hooks.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Form, TextField } from '../ui/form.tsx';
import { Failure, Heading, Notice, type WithChildren } from '../ui/parts.tsx';
import { temporaryLogin } from './password-form.tsx';

/** The page on which a second tab visits a provider, while the first keeps what was typed. */
export const signInTabPage = 'signed-in';

const maxReturnLength = 1500;

const failures = new Map([
  ['expired', 'The sign-in took too long, or was begun in another browser. Try again.'],
  ['unavailable', 'The provider or the gateway could not be reached. Try again in a moment.'],
  ['too-many-failed-logins', 'Too many sign-ins from this address have failed. Wait a minute.'],
]);
const refused = 'The provider did not confirm the sign-in, or this user is disabled here.';

/** A screen without the menu. */
export function SignInFrame({ title, children }: WithChildren & { title: string }): VNode {
  return (
    <main class="porch">
      <p class="brand">pwshgate</p>
      <div class="card stack">
        <Heading title={title} />
        {children}
      </div>
    </main>
  );
}

export function SignOutButton({ label = 'Sign out' }: { label?: string }): VNode {
  const { run, error } = useAction();
  return (
    <>
      <button type="button" onClick={() => run(signOut)}>
        {label}
      </button>
      <Failure error={error} />
    </>
  );
}

function PasswordSignIn({ as = '' }: { as?: string }): VNode {
  const [user, setUser] = useState(as);
  const [password, setPassword] = useState('');
  const { run, busy, error } = useAction();
  async function submit(): Promise<void> {
    temporaryLogin.password = password;
    await signIn(user.trim(), password).finally(() => {
      if (login.value.me?.password !== 'temporary') temporaryLogin.password = undefined;
    });
  }
  return (
    <Form submit={() => run(submit)}>
      <TextField label="User name" autocomplete="username" value={user} set={setUser} />
      <TextField
        label="Password"
        type="password"
        autocomplete="current-password"
        value={password}
        set={setPassword}
      />
      {error?.status === 401 ? (
        <Notice tone="bad">The user name and password were not accepted.</Notice>
      ) : (
        <Failure error={error} />
      )}
      <button type="submit" class="primary" aria-busy={busy}>
        Sign in
      </button>
    </Form>
  );
}

export function SignInPage({ providers }: { providers: Provider[] }): VNode {
  const { segments, query } = address.value;
  const failed = query.get('failed');
  const leaving = useAction();
  function leave(issuer: string): Promise<void> {
    const here = href([]) + presentRoute() + location.search;
    const returnTo = segments.length > 0 && here.length <= maxReturnLength ? here : href([]);
    return leaving.run(() => leaveForProvider(issuer, returnTo));
  }
  useEffect(() => {
    const chosen = segments[0] === signInTabPage && query.get('provider');
    if (!chosen) return;
    // Left in the address, it would sign this tab in again as soon as the user signs out.
    go(href([signInTabPage]), 'replaceState');
    void leave(chosen);
  }, []);
  return (
    <SignInFrame title="Sign in">
      {failed && <Notice tone="bad">{failures.get(failed) ?? refused}</Notice>}
      <Failure error={leaving.error} />
      {providers.map(({ issuer, label }) => (
        <button key={issuer} type="button" aria-busy={leaving.busy} onClick={() => leave(issuer)}>
          Sign in with {label}
        </button>
      ))}
      {providers.length > 0 && <p class="or">or with a password</p>}
      <PasswordSignIn />
    </SignInFrame>
  );
}

export function SignInAgain({ me, providers }: { me: Me; providers: Provider[] }): VNode {
  const provider = providers.find(({ issuer }) => issuer === me.issuer);
  return (
    <Dialog title="Your login has ended">
      <div class="stack">
        <p>Sign in again to carry on. What you typed is kept.</p>
        {provider ? (
          <a
            class="button primary"
            href={href([signInTabPage], { provider: provider.issuer })}
            target="_blank"
            rel="noopener"
          >
            Sign in with {provider.label}, in a new tab
          </a>
        ) : (
          <PasswordSignIn as={me.user} />
        )}
        <SignOutButton label="Discard it and sign out" />
      </div>
    </Dialog>
  );
}

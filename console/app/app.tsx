import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { idOf, login, refreshLogin, tellOtherTabs } from '../shell/login.ts';
import { address, href } from '../shell/router.ts';
import { PasswordForm } from '../sign-in/password-form.tsx';
import { SignInAgain, SignInFrame, SignInPage, SignOutButton, signInTabPage } from '../sign-in/sign-in.tsx';
import { Failure } from '../ui/parts.tsx';
import { useSharedState } from '../ui/shared-state.ts';
import { Frame } from './frame.tsx';

function Screen(): VNode | null {
  const { providers, me, error } = useSharedState(login);
  const { segments } = useSharedState(address);
  if (!providers)
    return error ? (
      <SignInFrame title="The console cannot start">
        <Failure error={error} retry={refreshLogin} />
      </SignInFrame>
    ) : null;
  if (!me) return <SignInPage providers={providers} />;
  if (segments[0] === signInTabPage)
    return (
      <SignInFrame title="You are signed in">
        <p>
          Go back to the tab that you were working in, or <a href={href([])}>carry on here</a>.
        </p>
      </SignInFrame>
    );
  if (me.password === 'temporary')
    return (
      <SignInFrame title="Choose your password">
        <p>The password that you were given was only for this first sign-in.</p>
        <PasswordForm me={me} />
        <SignOutButton />
      </SignInFrame>
    );
  return <Frame key={idOf(me)} me={me} />;
}

export function App(): VNode {
  const { providers = [], me, ended } = useSharedState(login);
  const present = me && !ended ? idOf(me) : undefined;
  useEffect(() => void (present && tellOtherTabs()), [present]);
  return (
    <>
      <Screen />
      {me && ended && <SignInAgain me={me} providers={providers} />}
    </>
  );
}

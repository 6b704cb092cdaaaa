import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { passwordWeakness } from '../../contracts/password-weakness.ts';
import { type ApiError, api, fieldError } from '../api/client.ts';
import type { Me } from '../api/types.ts';
import { signIn } from '../shell/login.ts';
import { useAction } from '../ui/async-hooks.ts';
import { Form, messagesAbout, TextField } from '../ui/form.tsx';
import { Failure } from '../ui/parts.tsx';

/** The temporary password that this tab has just signed in with, so that it is not asked for twice. */
export const temporaryLogin: { password?: string } = {};

export function PasswordForm({ me, done }: { me: Me; done?(): void }): VNode {
  const [known] = useState(me.password === 'temporary' ? temporaryLogin.password : undefined);
  const [currentPassword, setCurrent] = useState(known ?? '');
  const [newPassword, setNew] = useState('');
  const [again, setAgain] = useState('');
  const { run, busy, error } = useAction();

  async function change(): Promise<void> {
    const weakness =
      newPassword === currentPassword ? 'is the old one' : passwordWeakness(newPassword, me.user);
    if (weakness) throw fieldError('newPassword', `This password ${weakness}.`);
    if (again !== newPassword) throw fieldError('again', 'The two differ.');
    await api('me/password', { method: 'PUT', body: { currentPassword, newPassword } }).catch(
      (failure: ApiError) => {
        throw failure.status === 403 && !known
          ? fieldError('currentPassword', 'This is not your password.')
          : failure;
      },
    );
    temporaryLogin.password = undefined;
    // A new password ends every login that the old one began, this one too.
    await signIn(me.user, newPassword);
    done?.();
  }

  const field = (name: string, autocomplete: string) =>
    ({ type: 'password', autocomplete, errors: messagesAbout(name, error?.faults) }) as const;
  return (
    <Form submit={() => run(change)} failure={error}>
      <input hidden readOnly autocomplete="username" value={me.user} />
      {!known && (
        <TextField
          label="Current password"
          value={currentPassword}
          set={setCurrent}
          {...field('currentPassword', 'current-password')}
        />
      )}
      <TextField
        label="New password"
        help="At least 12 characters."
        value={newPassword}
        set={setNew}
        {...field('newPassword', 'new-password')}
      />
      <TextField
        label="New password again"
        value={again}
        set={setAgain}
        {...field('again', 'new-password')}
      />
      {error?.faults.length === 0 && <Failure error={error} />}
      <button type="submit" class="primary" aria-busy={busy}>
        Set password
      </button>
    </Form>
  );
}

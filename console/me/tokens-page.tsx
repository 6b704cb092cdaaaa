import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { allPages, api, path } from '../api/client.ts';
import type { AppToken, Me } from '../api/types.ts';
import { hasRole } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { useAction, useLoad } from '../ui/async-hooks.ts';
import { SecretDialog } from '../ui/copy.tsx';
import { ConfirmButton, FormDialog } from '../ui/dialog.tsx';
import { ChoicesField, messagesAbout, TextField } from '../ui/form.tsx';
import { timeText } from '../ui/format.ts';
import { Chips, Heading, Loaded } from '../ui/parts.tsx';
import { type Column, SearchedTable } from '../ui/table.tsx';

function NewToken({ me, close, granted }: { me: Me; close(): void; granted(token: string): void }): VNode {
  const [description, setDescription] = useState('');
  const [roles, setRoles] = useState<string[]>([]);
  const [expires, setExpires] = useState('');
  const action = useAction();
  async function grant(): Promise<void> {
    const body = { roles, description: description || undefined, expires: expires || undefined };
    granted((await api<{ token: string }>('tokens', { method: 'POST', body })).token);
  }
  const errors = (name: string): string[] => messagesAbout(name, action.error?.faults);
  return (
    <FormDialog title="New app token" verb="Create" action={action} submit={grant} close={close}>
      <TextField
        label="Description"
        help="What will use it."
        value={description}
        set={setDescription}
        errors={errors('description')}
      />
      <ChoicesField
        label="Roles"
        help="It has only those that you tick, and only while you have them."
        choices={me.roles}
        value={roles}
        set={setRoles}
        errors={errors('roles')}
      />
      <TextField
        label="Expires"
        help="In one year, if left empty."
        type="date"
        value={expires}
        set={setExpires}
        errors={errors('expires')}
      />
    </FormDialog>
  );
}

export function TokensPage({ me }: PageProps): VNode {
  const tokens = useLoad((signal) => allPages<AppToken>('tokens', signal));
  const [creating, setCreating] = useState(false);
  const [secret, setSecret] = useState<string>();
  const nameOf = ({ description, id }: AppToken): string => description || id;
  const columns: Column<AppToken>[] = [
    { title: 'Description', sortBy: nameOf, cell: nameOf },
    { title: 'Id', class: 'minor nowrap', cell: ({ id }) => <code>{id}</code> },
    { title: 'Granted by', class: 'minor', sortBy: ({ user }) => user, cell: ({ user }) => user },
    { title: 'Roles', cell: ({ roles }) => <Chips of={roles} /> },
    {
      title: 'Expires',
      class: 'minor nowrap',
      sortBy: ({ expires }) => expires,
      cell: ({ expires }) => timeText(expires),
    },
    {
      ...{ title: 'Action', class: 'number' },
      cell: (token) => (
        <ConfirmButton
          verb="Revoke"
          label={`Revoke ${nameOf(token)}`}
          question={`Revoke ${nameOf(token)}?`}
          act={() => api(path('tokens', token.id), { method: 'DELETE' }).then(tokens.reload)}
        >
          <p>Whatever uses it stops within a second.</p>
        </ConfirmButton>
      ),
    },
  ];
  function granted(token: string): void {
    setCreating(false);
    setSecret(token);
    tokens.reload();
  }
  return (
    <>
      <Heading
        title="App tokens"
        about={`Bearer tokens for services. You see ${hasRole(me, 'Administrator') ? "everyone's" : 'your own'}.`}
      >
        {me.roles.length > 0 && (
          <button type="button" class="primary" onClick={() => setCreating(true)}>
            New app token
          </button>
        )}
      </Heading>
      <Loaded from={tokens}>
        {(rows) => (
          <SearchedTable
            {...{ rows, columns }}
            label="App tokens"
            keyOf={({ id }) => id}
            textOf={({ description, id, user, roles }) => [description, id, user, ...roles].join(' ')}
            empty="There are no app tokens."
          />
        )}
      </Loaded>
      {creating && <NewToken me={me} close={() => setCreating(false)} granted={granted} />}
      {secret && (
        <SecretDialog title="Your new app token" secret={secret} close={() => setSecret(undefined)} />
      )}
    </>
  );
}

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Grant, Me } from '../api/types.ts';
import { onlyRunsForms, refreshMe } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { href } from '../shell/router.ts';
import { PasswordForm } from '../sign-in/password-form.tsx';
import { useLoad } from '../ui/async-hooks.ts';
import { Dialog } from '../ui/dialog.tsx';
import { bytesText, countText, durationText, sandboxText, valueText, wordsOf } from '../ui/format.ts';
import { Card, Chips, Empty, Facts, Failure, Heading, Notice } from '../ui/parts.tsx';
import { Table } from '../ui/table.tsx';

const ways: Record<string, string> = {
  password: 'A local password',
  provider: 'An identity provider',
  ldap: 'The directory',
  authScript: 'The authentication script',
};

function limitFact([name, value]: [string, number]): [string, string] {
  const [, what = name, unit] = /^(.*?)(Bytes|Seconds)?$/.exec(name) ?? [];
  return [
    wordsOf(what),
    unit === 'Bytes' ? bytesText(value) : unit ? durationText(value * 1000) : countText(value),
  ];
}

function Rules({ title, rules = [] }: { title: string; rules?: object[] }): VNode | null {
  if (rules.length === 0) return null;
  const names = [...new Set(rules.flatMap(Object.keys))];
  const columns = names.map((name) => ({
    title: wordsOf(name),
    cell: (rule: object) => valueText(Reflect.get(rule, name)),
  }));
  return (
    <details>
      <summary>{title}</summary>
      <Table label={title} rows={rules} columns={columns} pageSize={10} />
    </details>
  );
}

function InlineRights({ grant }: { grant: Grant }): VNode {
  if (grant.denied) return <Empty>You may run none. {grant.denied.detail}</Empty>;
  const commands = (grant.commands ?? []).flatMap(
    ({ from, name, allowed, blocked = [] }): [string, VNode | string | false][] => [
      [
        `Allowed by the ${from} ${name}`,
        allowed ? allowed.length > 0 ? <Chips of={allowed} /> : 'No command' : 'Every command',
      ],
      [`Blocked by the ${from} ${name}`, blocked.length > 0 && <Chips of={blocked} />],
    ],
  );
  return (
    <>
      <Facts
        of={[
          ['Policy', grant.policy],
          ['Profile', grant.profile],
          ['Language mode', grant.languageMode],
          ...commands,
          ['Modules', valueText(grant.modules)],
          ['Providers', valueText(grant.providers)],
          ['Secrets', valueText(grant.secrets)],
          ['Sandbox', sandboxText(grant.sandbox)],
          ['Pool', grant.pool],
          ['Audit level', grant.auditLevel],
          ...Object.entries(grant.limits ?? {}).map(limitFact),
        ]}
      />
      <Rules title="Parameter rules" rules={grant.parameterRules} />
      <Rules title="Path rules" rules={grant.pathRules} />
    </>
  );
}

function Login({ me }: { me: Me }): VNode {
  const { length } = me.grant.scripts;
  return (
    <Facts
      of={[
        ['User', me.user],
        ['Signed in by', ways[me.kind]],
        ['Issuer', me.issuer],
        ['Roles', me.roles.length > 0 ? <Chips of={me.roles} /> : 'None. Ask an administrator for one.'],
        [
          'Scripts',
          length > 0 ? <a href={href(['scripts'])}>{countText(length)} that you may run</a> : 'None',
        ],
        ['Default route', me.defaultRoute],
        ['App tokens', onlyRunsForms(me) && <a href={href(['tokens'])}>See yours</a>],
      ]}
    />
  );
}

export function MyAccess({ me }: PageProps): VNode {
  const fresh = useLoad(refreshMe);
  const [password, setPassword] = useState<'changing' | 'changed'>();
  return (
    <>
      <Heading title="My access" about="Who the gateway takes you for, and what that lets you do.">
        {me.password && (
          <button type="button" onClick={() => setPassword('changing')}>
            Change password
          </button>
        )}
      </Heading>
      <Failure error={fresh.error} retry={fresh.reload} />
      {password === 'changed' && (
        <Notice tone="good">Your password is changed, and your other browsers are signed out.</Notice>
      )}
      {me.groupsLeftOut && (
        <Notice tone="warn">
          Your provider left your groups out, since there are too many. No role comes from them.
        </Notice>
      )}
      <div class="columns">
        <div class="stack">
          <Card title="Login and roles">
            <Login me={me} />
          </Card>
          <Card title="Claims">
            <Table
              label="Claims"
              rows={me.claims}
              pageSize={15}
              empty="This login has no claims."
              columns={[
                { title: 'Type', sortBy: ({ type }) => type, cell: ({ type }) => type },
                { title: 'Value', sortBy: ({ value }) => value, cell: ({ value }) => value },
              ]}
            />
          </Card>
        </div>
        {!onlyRunsForms(me) && (
          <Card title="Inline scripts">
            <InlineRights grant={me.grant} />
          </Card>
        )}
      </div>
      {password === 'changing' && (
        <Dialog title="Change password" close={() => setPassword(undefined)}>
          <div class="stack">
            <PasswordForm me={me} done={() => setPassword('changed')} />
            <button type="button" onClick={() => setPassword(undefined)}>
              Cancel
            </button>
          </div>
        </Dialog>
      )}
    </>
  );
}

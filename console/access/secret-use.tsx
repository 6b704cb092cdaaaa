import type { VNode } from 'preact';
import { useLoad } from '../ui/async-hooks.ts';
import { Badge, Card, Loaded } from '../ui/parts.tsx';
import { isSameName } from '../ui/search.ts';
import { type Column, Table } from '../ui/table.tsx';
import { allItems } from './choices.ts';
import { NameLinks } from './links.tsx';
import { scriptsUnder, secretsOf } from './references.ts';

interface Use {
  policy: string;
  scripts: string[];
  /** The roles and keys whose own code can read it. */
  inline: boolean;
}

async function usesOf(secret: string, signal: AbortSignal): Promise<Use[]> {
  const itemsOf = async (kind: string) => (await allItems(kind, signal)).map(({ item }) => item);
  const policies = (await itemsOf('Policy')).filter((policy) =>
    secretsOf(policy).some((name) => isSameName(name, secret)),
  );
  if (policies.length === 0) return [];
  const [scripts, roles, keys] = await Promise.all([itemsOf('Script'), itemsOf('Role'), itemsOf('ApiKey')]);
  return policies.map((policy) => ({
    policy: policy.name,
    scripts: scriptsUnder(policy, scripts).map(({ name }) => name),
    inline:
      policy.inlineScripts !== false &&
      [...roles, ...keys].some((holder) => isSameName(holder.policy, policy.name)),
  }));
}

const columns: Column<Use>[] = [
  { title: 'Policy', cell: ({ policy }) => <NameLinks kind="Policy" names={[policy]} /> },
  {
    title: 'Scripts',
    cell: ({ scripts, inline }) => (
      <>
        <NameLinks kind="Script" names={scripts} none={inline ? '' : 'None'} />{' '}
        {inline && <Badge tone="warn">Any inline script</Badge>}
      </>
    ),
  },
];

export function SecretUse({ name }: { name: string }): VNode {
  const uses = useLoad((signal) => usesOf(name, signal));
  return (
    <Card title="What can use it">
      <Loaded from={uses}>
        {(rows) => (
          <Table
            label="What can use it"
            {...{ rows, columns }}
            pageSize={10}
            empty="No policy lists it, so no script can read it."
          />
        )}
      </Loaded>
    </Card>
  );
}

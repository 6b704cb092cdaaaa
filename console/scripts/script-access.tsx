// Who may run a script, and with which rights.
import type { VNode } from 'preact';
import { allItems } from '../access/choices.ts';
import { NameLinks } from '../access/links.tsx';
import { entriesFor, secretsOf } from '../access/references.ts';
import { api } from '../api/client.ts';
import type { CallersAnswer, Grant, Item, ItemView, Me } from '../api/types.ts';
import { hasRole } from '../shell/login.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { sandboxText, valueText } from '../ui/format.ts';
import { Badge, Card, Chips, Empty, Facts, Loaded, Notice } from '../ui/parts.tsx';
import { isSameName } from '../ui/search.ts';
import { Table } from '../ui/table.tsx';
import { ApproveButton } from './approve.tsx';

const maxCallersShown = 50;

type Callers = CallersAnswer['runs'][number];

function CallersEntry({ who, policy, rights }: Callers): VNode {
  const more = who.length - maxCallersShown;
  return (
    <li class="stack">
      <Chips of={[...who.slice(0, maxCallersShown), ...(more > 0 ? [`and ${more} more`] : [])]} />
      <Facts
        of={
          rights.runAs
            ? []
            : [
                ['Runs as', policy === 'Execute' ? 'The role Execute, with the least rights' : policy],
                ['Language mode', rights.languageMode],
                ['Secrets', <NameLinks key="secrets" kind="Secret" names={rights.secrets} />],
                ['Sandbox', sandboxText(rights.sandbox)],
                ['Modules', valueText(rights.modules)],
              ]
        }
      />
    </li>
  );
}

/** From the policy's item, since it must show before anyone may run the script. */
function OwnRights({ name, policy }: { name: string; policy?: Item }): VNode {
  if (!policy)
    return (
      <Notice tone="bad">It runs as the policy {name}, which does not exist. So nobody can run it.</Notice>
    );
  return (
    <>
      <p class="hint">It has these rights whoever runs it, and none of the caller's.</p>
      <Facts
        of={[
          ['Policy', <NameLinks key="policy" kind="Policy" names={[policy.name]} />],
          ['Language mode', policy.fullLanguage ? 'FullLanguage' : 'ConstrainedLanguage'],
          ['Secrets', <NameLinks key="secrets" kind="Secret" names={secretsOf(policy)} />],
          [
            'Sandbox',
            policy.sandbox ? sandboxText(policy.sandbox as Grant['sandbox']) : "The gateway's default",
          ],
          ['Modules', valueText(policy.modules)],
          ['Capabilities', valueText(policy.capabilities)],
        ]}
      />
    </>
  );
}

function PinState({ policy, script }: { policy: Item; script: ItemView }): VNode {
  const entries = entriesFor(policy, script.item.name);
  const pins = entries.flatMap((entry) => (typeof entry === 'string' ? [] : entry.sha256));
  if (pins.length === 0) return <>Any</>;
  return pins.some((pin) => isSameName(script.pin, pin)) ? (
    <Badge tone="info">Pinned to this one</Badge>
  ) : (
    <Badge tone="warn">Pinned to another SHA-256</Badge>
  );
}

export function ScriptAccess({ me, view }: { me: Me; view: ItemView }): VNode {
  const { name, runAs, auditArguments } = view.item;
  const policies = useLoad(async (signal) => (await allItems('Policy', signal)).map(({ item }) => item));
  const callers = useLoad((signal) =>
    api<CallersAnswer>('explain/callers', { method: 'POST', body: { name }, signal }),
  );
  const isAdministrator = hasRole(me, 'Administrator');
  function reload(): void {
    policies.reload();
    callers.reload();
  }
  return (
    <div class="columns">
      <div class="stack">
        <Card
          title="Policies that approve it"
          tools={isAdministrator && <ApproveButton script={view} done={reload} />}
        >
          <Loaded from={policies}>
            {(all) => (
              <Table
                label="Policies that approve it"
                rows={all.filter((policy) => entriesFor(policy, name).length > 0)}
                pageSize={10}
                empty="No policy approves it."
                columns={[
                  { title: 'Policy', cell: (policy) => <NameLinks kind="Policy" names={[policy.name]} /> },
                  { title: 'Version', cell: (policy) => <PinState policy={policy} script={view} /> },
                ]}
              />
            )}
          </Loaded>
        </Card>
        <Card title="Callers" tools={<a href={href(['try'], { script: name })}>Check one caller</a>}>
          <Loaded from={callers}>
            {({ runs, notes }) => (
              <>
                {runs.length === 0 && <Empty>Nobody may run it.</Empty>}
                <ul class="timeline">
                  {runs.map((run) => (
                    <CallersEntry key={run.who.join()} {...run} />
                  ))}
                </ul>
                {notes.length > 0 && <p class="hint">{notes.join(' ')}</p>}
              </>
            )}
          </Loaded>
        </Card>
      </div>
      <Card
        title="Runs as"
        tools={
          isAdministrator &&
          view.source.type === 'api' && <a href={href(['scripts', name], { view: 'text' })}>Change</a>
        }
      >
        {typeof runAs === 'string' ? (
          <Loaded from={policies}>
            {(all) => (
              <OwnRights name={runAs} policy={all.find((policy) => isSameName(policy.name, runAs))} />
            )}
          </Loaded>
        ) : (
          <p>Its caller. It has no rights of its own, so all that it needs must be in the caller's policy.</p>
        )}
        <Facts of={[['Audited arguments', valueText(auditArguments)]]} />
      </Card>
    </div>
  );
}

import type { VNode } from 'preact';
import { api } from '../api/client.ts';
import type { Explanation } from '../api/types.ts';
import { hasRole, login } from '../shell/login.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { Loaded, Notice } from '../ui/parts.tsx';
import { refusalText } from './lacking-rights.ts';

const explainOwn = (name: string, signal: AbortSignal): Promise<Explanation> =>
  api('explain', { method: 'POST', body: { name }, signal });

function WhomToAsk({ script }: { script: string }): VNode | null {
  const { me } = login.value;
  if (!me) return null;
  if (hasRole(me, 'Administrator'))
    return (
      <p>
        You can change that under <a href={href(['scripts', script], { view: 'access' })}>who may run it</a>.
      </p>
    );
  return (
    <p>
      Ask an administrator of this gateway. Tell them the script, <code>{script}</code>, and your user name,{' '}
      <code>{me.user}</code>.
    </p>
  );
}

export function Refusal({ script, code, detail }: { script: string; code?: string; detail: string }): VNode {
  const text = refusalText(code);
  return (
    <Notice tone="bad">
      <p>
        <strong>{text ?? 'There is no script of this name that you may run.'}</strong>
      </p>
      {text && <p>{detail}</p>}
      <WhomToAsk script={script} />
    </Notice>
  );
}

/** In place of the form of a script that the gateway would not describe. */
export function WhyNoForm({ script }: { script: string }): VNode {
  const explanation = useLoad((signal) => explainOwn(script, signal));
  return (
    <Loaded from={explanation}>
      {({ code, refusals }) => (
        <Refusal
          {...{ script, code }}
          detail={refusals
            .flatMap(({ what, rules }) => (rules.length > 0 ? rules.map(({ text }) => text) : what))
            .join(' ')}
        />
      )}
    </Loaded>
  );
}

/** Above the output of a run whose errors come from its rights. */
export function TooFewRights({ script, lacks }: { script: string; lacks: string[] }): VNode {
  const policy = useLoad((signal) => explainOwn(script, signal)).value?.policy;
  return (
    <Notice tone="warn">
      <p>
        <strong>The script seems to have too few rights.</strong> {lacks.join(' ')}
      </p>
      {policy === 'Execute' && (
        <p>
          No policy of yours approves it, so it runs with the least rights: ConstrainedLanguage, and no
          modules, programs or secrets.
        </p>
      )}
      <WhomToAsk script={script} />
    </Notice>
  );
}

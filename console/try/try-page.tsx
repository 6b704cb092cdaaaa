import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Named } from '../access/fields.ts';
import { NamePicker } from '../access/pickers.tsx';
import { api, fieldError } from '../api/client.ts';
import type { AccessQuestion, Explanation, Me } from '../api/types.ts';
import { hasRole } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { useAction } from '../ui/async-hooks.ts';
import { CodeField } from '../ui/code.tsx';
import { Combobox } from '../ui/combobox.tsx';
import { useDraft } from '../ui/drafts.ts';
import {
  ChoiceField,
  Field,
  Form,
  LinesField,
  messagesAbout,
  TextField,
  type ValueProps,
} from '../ui/form.tsx';
import { linesOf } from '../ui/format.ts';
import { Card, Empty, Failure, Heading } from '../ui/parts.tsx';
import { Decision } from './decision.tsx';

const [myself, byClaims] = ['Myself', 'A user with claims'];
const callers: Record<string, { prefix: string; kind: Named }> = {
  'A key': { prefix: 'key:', kind: 'ApiKey' },
  'An identity': { prefix: 'identity:', kind: 'Identity' },
  'A role': { prefix: 'role:', kind: 'Role' },
};
const [typed, stored] = ['A script that I type', 'A stored script'];

const blank = { caller: myself, as: '', user: '', issuer: '', claims: '', what: typed, script: '', name: '' };
type FormValues = typeof blank;

function claimsOf(text: string): Record<string, string[]> {
  const claims = new Map<string, string[]>();
  for (const line of linesOf(text)) {
    const [, type, value = ''] = /^([^=]+?)\s*=\s*(.*)$/.exec(line) ?? [];
    if (!type) throw fieldError('claims', `Write a type, = and a value, not: ${line}`);
    claims.set(type, [...(claims.get(type) ?? []), value]);
  }
  return Object.fromEntries(claims);
}

function questionOf({ caller, as, user, issuer, claims, what, script, name }: FormValues): AccessQuestion {
  const named = callers[caller];
  if (named && !as.trim()) throw fieldError('as', 'Choose one.');
  if (what === stored && !name.trim()) throw fieldError('name', 'Choose one.');
  return {
    ...(named && { as: named.prefix + as.trim() }),
    ...(caller === byClaims && {
      user: user.trim() || undefined,
      issuer: issuer.trim() || undefined,
      claims: claimsOf(claims),
    }),
    ...(what === stored ? { name: name.trim() } : { script }),
  };
}

/** Only a Reader can list every script. */
function ScriptField({ me, ...field }: ValueProps<string> & { me: Me; errors: string[] }): VNode {
  const label = 'Stored script';
  if (hasRole(me, 'Reader')) return <NamePicker label={label} kind="Script" {...field} />;
  const choices = me.grant.scripts.map((name) => ({ name }));
  return (
    <Field label={label} {...field}>
      {(control) => (
        <Combobox {...{ control, label, choices }} text={field.value} type={field.set} pick={field.set} />
      )}
    </Field>
  );
}

export function TryPage({ me, query }: PageProps): VNode {
  const [draft, keep] = useDraft<FormValues>('try');
  const filled = draft ?? blank;
  useEffect(() => {
    const [as, name] = [query.get('as'), query.get('script')];
    if (name) keep({ ...filled, what: stored, name });
    const [caller, named] = Object.entries(callers).find(([, { prefix }]) => as?.startsWith(prefix)) ?? [];
    if (caller && as) keep({ ...filled, caller, as: as.slice(named?.prefix.length) });
  }, []);
  const [answer, setAnswer] = useState<{ about: FormValues; explanation: Explanation }>();
  const { run, busy, error } = useAction();
  const named = callers[filled.caller];

  async function ask(): Promise<void> {
    setAnswer({
      about: filled,
      explanation: await api('explain', { method: 'POST', body: questionOf(filled) }),
    });
  }
  const field = (name: keyof FormValues) => ({
    value: filled[name],
    set: (value: string) => keep({ ...filled, [name]: value }),
    errors: messagesAbout(name, error?.faults),
  });
  const isCurrent = answer?.about === filled;
  return (
    <>
      <Heading title="Try it" about="See whether a caller may run a script, and why. Nothing is run." />
      <div class="columns">
        <Card title="Question">
          <Form submit={() => run(ask)} failure={error}>
            <div class="row">
              {hasRole(me, 'Reader') && (
                <ChoiceField
                  label="Caller"
                  choices={[myself, ...Object.keys(callers), byClaims]}
                  {...field('caller')}
                />
              )}
              {named && <NamePicker key={named.kind} label="Name" kind={named.kind} {...field('as')} />}
            </div>
            {filled.caller === byClaims && (
              <>
                <div class="row">
                  <TextField label="User name" {...field('user')} />
                  <TextField label="Issuer" {...field('issuer')} />
                </div>
                <LinesField
                  label="Claims"
                  help="One on each line, such as groups=helpdesk."
                  {...field('claims')}
                />
              </>
            )}
            <ChoiceField label="Runs" choices={[typed, stored]} {...field('what')} />
            {filled.what === stored ? (
              <ScriptField me={me} {...field('name')} />
            ) : (
              <CodeField
                label="Script"
                placeholder="Get-Date | Select-Object Year"
                marks={isCurrent ? answer.explanation.refusals : undefined}
                {...field('script')}
              />
            )}
            <Failure error={error?.faults.some((fault) => fault.field in blank) ? undefined : error} />
            <div class="buttons">
              <button type="submit" class="primary" aria-busy={busy}>
                Check
              </button>
              <span class="hint">or Ctrl+Enter</span>
            </div>
          </Form>
        </Card>
        <Card title="Decision">
          {answer && !isCurrent && <p class="hint">This is for the question as it was. Check again.</p>}
          <div class="stack" aria-live="polite">
            {answer ? (
              <Decision explanation={answer.explanation} me={me} />
            ) : (
              <Empty>Type a script and check it.</Empty>
            )}
          </div>
        </Card>
      </div>
    </>
  );
}

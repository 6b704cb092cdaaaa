import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ApiError } from '../api/client.ts';
import type { ScriptDescription } from '../api/types.ts';
import { useAction } from '../ui/async-hooks.ts';
import { FormDialog } from '../ui/dialog.tsx';
import { useDraft } from '../ui/drafts.ts';
import {
  CheckField,
  ChoiceField,
  ChoicesField,
  Form,
  isAbout,
  isFilledIn,
  LinesField,
  messagesAbout,
  TextField,
  type ValueProps,
} from '../ui/form.tsx';
import { wordsOf } from '../ui/format.ts';
import { Failure, Notice } from '../ui/parts.tsx';
import { argumentsJson, type Entry, hasDryRun, isMasked, type Parameter, parametersOf } from './arguments.ts';
import { refusalText } from './lacking-rights.ts';
import { Refusal } from './refusal.tsx';
import { startOnce } from './start-once.ts';

interface FormValues {
  entries: ReadonlyMap<string, Entry>;
  setName?: string;
  verbose?: boolean;
}

/** The bounds of a type say nothing to whoever fills in a form. */
function rangeOf({ schema: { minimum, maximum } }: Parameter): string {
  const [least, most] = [minimum, maximum].map((bound) =>
    Math.abs(bound ?? Infinity) < 2 ** 31 - 1 ? bound : undefined,
  );
  if (least !== undefined && most !== undefined) return `From ${least} to ${most}.`;
  return least !== undefined ? `At least ${least}.` : most !== undefined ? `At most ${most}.` : '';
}

function ParameterField({
  parameter,
  value,
  set,
  errors,
}: ValueProps<Entry> & { parameter: Parameter; errors: string[] }): VNode {
  const { name, control, required, choices, schema, initial } = parameter;
  const howTo = { lines: 'One on each line.', json: 'A JSON object.', number: rangeOf(parameter) }[
    control as string
  ];
  const help = [schema.description, howTo].filter(Boolean).join(' ');
  const props = { label: wordsOf(name), help, required, errors, set, value: String(value) };
  if (control === 'check') return <CheckField {...props} value={value === true} />;
  if (control === 'choices') return <ChoicesField {...props} choices={choices} value={value as string[]} />;
  if (control === 'choice')
    return (
      <ChoiceField
        {...props}
        choices={choices}
        blank={initial ? undefined : required ? 'Choose…' : 'Not set'}
      />
    );
  if (control === 'lines' || control === 'json') return <LinesField {...props} />;
  if (control === 'secret') return <TextField {...props} type="password" autocomplete="new-password" />;
  if (control === 'credential') {
    const [user = '', password = ''] = value as string[];
    return (
      <>
        <TextField
          {...props}
          label={`${props.label}: user name`}
          value={user}
          set={(text) => set([text, password])}
        />
        <TextField
          label={`${props.label}: password`}
          type="password"
          autocomplete="new-password"
          required={required}
          value={password}
          set={(text) => set([user, text])}
        />
      </>
    );
  }
  return (
    <TextField
      {...props}
      type={control === 'time' ? 'datetime-local' : 'text'}
      numeric={control === 'number' && (schema.minimum ?? -1) >= 0}
    />
  );
}

export function ScriptForm({
  script,
  hasOwnRights,
  started,
}: {
  script: ScriptDescription;
  /** The gateway then holds verbose and debug messages back. */
  hasOwnRights: boolean;
  started(runId: string): void;
}): VNode {
  const draftKey = `script ${script.name}`;
  const [draft, keep] = useDraft<FormValues>(draftKey);
  const filled: FormValues = draft ?? { entries: new Map() };
  const { entries } = filled;
  const verbose = filled.verbose === true && !hasOwnRights;
  const sets = script.parameters.anyOf?.map(({ title }) => title);
  const setName = filled.setName ?? sets?.[0];
  const parameters = parametersOf(script.parameters, setName);
  // What is masked stays out of the draft, so it goes when the page does.
  const [masked, setMasked] = useState<FormValues['entries']>(new Map());
  const [asking, setAsking] = useState(false);
  const action = useAction();
  const { run, busy, error } = action;
  const values = new Map([...entries, ...masked]);
  const isHighImpact = script.parameters['x-confirm-impact'] === 'High';

  async function start(switches: Record<string, boolean> = {}): Promise<void> {
    setAsking(false);
    const { json, faults } = argumentsJson(parameters, values, switches);
    if (faults.length > 0) throw new ApiError('', 400, '', faults);
    const id = await startOnce(script.name, json, verbose);
    if (!id) return;
    // The real run is likely to follow a dry one.
    if (!switches.WhatIf) setMasked(new Map());
    started(id);
  }

  const faults = error?.faults ?? [];
  const homeless = faults.filter((fault) => !parameters.some(({ name }) => isAbout(fault, name)));
  return (
    <>
      <Form submit={() => (isHighImpact ? setAsking(!busy) : run(start))} failure={error}>
        {sets && (
          <ChoiceField
            label="Parameter set"
            choices={sets}
            value={setName ?? ''}
            set={(name) => keep({ ...filled, setName: name })}
          />
        )}
        {parameters.map((parameter) => (
          <ParameterField
            key={parameter.name}
            parameter={parameter}
            value={values.get(parameter.name) ?? parameter.initial}
            set={(entry) =>
              isMasked(parameter)
                ? setMasked(new Map(masked).set(parameter.name, entry))
                : keep({ ...filled, entries: new Map(entries).set(parameter.name, entry) })
            }
            errors={messagesAbout(parameter.name, faults)}
          />
        ))}
        {parameters.length === 0 && <p class="hint">This script takes no parameters.</p>}
        {error && refusalText(error.code) ? (
          <Refusal script={script.name} code={error.code} detail={error.message} />
        ) : (
          faults.length === 0 && <Failure error={error} />
        )}
        {homeless.length > 0 && (
          <Notice tone="bad">{homeless.map(({ message }) => message).join(' ')}</Notice>
        )}
        <div class="buttons apart actions">
          <div class="buttons">
            <button type="submit" class="primary" aria-busy={busy}>
              Run
            </button>
            {hasDryRun(script.parameters) && (
              <button
                type="button"
                onClick={({ currentTarget }) =>
                  isFilledIn(currentTarget.form) && run(() => start({ WhatIf: true }))
                }
              >
                Dry run
              </button>
            )}
          </div>
          {!hasOwnRights && (
            <CheckField
              label="Verbose and debug messages"
              value={verbose}
              set={(value) => keep({ ...filled, verbose: value })}
            />
          )}
        </div>
      </Form>
      {asking && (
        <FormDialog
          title={`Run ${script.name}?`}
          verb="Run"
          danger
          action={{ ...action, error: undefined }}
          submit={() => start({ Confirm: false })}
          close={() => setAsking(false)}
        >
          <p>The script declares a high impact, and will not ask again. A dry run shows what it would do.</p>
        </FormDialog>
      )}
    </>
  );
}

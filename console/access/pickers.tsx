// Fields that name other items. A name that does not exist is marked, and never dropped.
import type { VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import { Combobox } from '../ui/combobox.tsx';
import { Field, type FieldProps, TextField, type ValueProps } from '../ui/form.tsx';
import { countText, linesOf } from '../ui/format.ts';
import { Badge } from '../ui/parts.tsx';
import { isSameName, matching } from '../ui/search.ts';
import { type Choices, useChoices } from './choices.ts';
import { type Named, pinnedLine } from './fields.ts';

type Props = FieldProps & ValueProps<string> & { kind: Named; placeholder?: string };

const maxShownAtFirst = 30;

export function NamePicker(props: Props): VNode {
  const { kind, label, value, set, placeholder, readOnly, warnings = [] } = props;
  const choices = useChoices(kind, value !== '');
  const [isTyping, setTyping] = useState(false);
  const mark = !isTyping && choices.markOf(value);
  const noted = { ...props, warnings: [...(mark ? [`${mark}.`] : []), ...choices.warnings, ...warnings] };
  if (readOnly) return <TextField {...noted} />;
  return (
    <div onFocusOut={() => setTyping(false)}>
      <Field {...noted}>
        {(control) => (
          <Combobox
            {...{ control, label, placeholder }}
            text={value}
            choices={choices.all}
            onFocus={choices.want}
            pick={set}
            type={(text) => {
              setTyping(true);
              set(text);
            }}
          />
        )}
      </Field>
    </div>
  );
}

interface ChosenProps {
  name: string;
  pin?: string;
  choices: Choices;
  /** With nothing, it is removed. Absent where it cannot be changed. */
  replace?(line?: string): void;
}

function Chosen({ name, pin, choices, replace }: ChosenProps): VNode {
  const [mark, present] = [choices.markOf(name), choices.find(name)?.pin];
  const isOther = pin && present && !isSameName(pin, present);
  const button = (text: string, line?: string): VNode => (
    <button type="button" class="link" aria-label={`${text} ${name}`} onClick={() => replace?.(line)}>
      {text}
    </button>
  );
  return (
    <li>
      <span>
        {name} {mark && <Badge tone="warn">{mark}</Badge>}{' '}
        {pin && (
          <span title={pin}>
            <Badge tone={isOther ? 'warn' : 'info'}>{isOther ? 'Pinned to another SHA-256' : 'Pinned'}</Badge>
          </span>
        )}
      </span>
      {replace && isOther && button('Pin anew', `${name} ${present}`)}
      {replace && (pin ? button('Unpin', name) : present && button('Pin', `${name} ${present}`))}
      {replace && button('Remove')}
    </li>
  );
}

/** The value has one name on each line. A script's may be followed by its pin. */
export function NamesPicker(props: Props): VNode {
  const { kind, label, value, set, readOnly, placeholder = 'None', warnings = [] } = props;
  const chosen = useMemo(
    () =>
      linesOf(value).map((line, at) => ({ at, ...(kind === 'Script' ? pinnedLine(line) : { name: line }) })),
    [value],
  );
  const choices = useChoices(kind, chosen.length > 0);
  const [text, setText] = useState('');
  const [showsAll, setShowsAll] = useState(false);
  const [news, setNews] = useState('');
  const element = useRef<HTMLDivElement>(null);
  const taken = useMemo(() => new Set(chosen.map(({ name }) => name.toLowerCase())), [chosen]);
  const others = useMemo(
    () => choices.all.filter(({ name }) => !taken.has(name.toLowerCase())),
    [choices.all, taken],
  );
  const typed = text.trim();
  const isNew = typed && !choices.find(typed) && !taken.has(typed.toLowerCase());
  const otherwise = isNew ? { name: typed, about: choices.markOf(typed) } : undefined;

  function add(name: string): void {
    set([...linesOf(value), name].join('\n'));
    setText('');
    setNews(`Added ${name}`);
  }
  function replace(at: number, line?: string): void {
    set(
      linesOf(value)
        .toSpliced(at, 1, ...(line ? [line] : []))
        .join('\n'),
    );
    setNews(`${line ? 'Changed the pin of' : 'Removed'} ${chosen[at]?.name}`);
    // The button that had the focus is gone.
    element.current?.querySelector('input')?.focus({ preventScroll: true });
  }
  const isLong = chosen.length > maxShownAtFirst;
  const found = isLong ? matching(chosen, text, ({ name }) => name) : chosen;
  // The last ones, since that is where a new one goes.
  const shown = showsAll ? found : found.slice(-maxShownAtFirst);
  return (
    <div ref={element}>
      <Field {...props} warnings={[...choices.warnings, ...warnings]}>
        {(control) => (
          <>
            {!readOnly && (
              <Combobox
                {...{ control, label, text }}
                placeholder={
                  chosen.length > 0 ? 'Search to add another' : `${placeholder}. Search to add one`
                }
                choices={others}
                search={{ otherwise }}
                onFocus={choices.want}
                type={setText}
                pick={add}
              />
            )}
            {readOnly && chosen.length === 0 && <input {...control} readOnly placeholder={placeholder} />}
            {shown.length > 0 && (
              <ul class="chosen" aria-label={`Chosen for ${label}`}>
                {shown.map(({ at, ...entry }) => (
                  <Chosen
                    key={at}
                    {...{ ...entry, choices }}
                    replace={readOnly ? undefined : (line) => replace(at, line)}
                  />
                ))}
              </ul>
            )}
            {shown.length < found.length && (
              <button type="button" class="link" onClick={() => setShowsAll(true)}>
                Show all {countText(found.length)}
              </button>
            )}
            <span class="unseen" role="status">
              {news}
            </span>
          </>
        )}
      </Field>
    </div>
  );
}

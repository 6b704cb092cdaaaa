import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { ControlProps } from './form.tsx';
import { countText } from './format.ts';
import { isSameName, matching } from './search.ts';

export interface Choice {
  name: string;
  about?: string;
}

interface Props {
  control: ControlProps;
  label: string;
  text: string;
  placeholder?: string;
  choices: Choice[];
  /** For a box that only searches: Enter takes the best match, and this one is offered after the matches. */
  search?: { otherwise?: Choice };
  type(text: string): void;
  pick(name: string): void;
  onFocus?(): void;
}

const maxOffered = 50;

function bestFirst(choices: Choice[], text: string): Choice[] {
  const found = matching(choices, text, ({ name, about = '' }) => `${name} ${about}`);
  const exact = found.find(({ name }) => isSameName(name, text));
  return exact ? [exact, ...found.filter((choice) => choice !== exact)] : found;
}

/** A text box over a list that narrows as one types. The focus stays in the box, and the arrow keys move in the list. */
export function Combobox(props: Props): VNode {
  const { control, label, text, placeholder, choices, search } = props;
  // Opened without typing, it offers everything, so that a name that is set can be changed for another.
  const [opened, setOpened] = useState<'typing' | 'browsing'>();
  const [active, setActive] = useState(-1);
  const wanted = opened === 'typing' || search ? text.trim() : '';
  const found = useMemo(() => (opened ? bestFirst(choices, wanted) : []), [choices, wanted, opened]);
  const offered = [...found.slice(0, maxOffered), ...(opened && search?.otherwise ? [search.otherwise] : [])];
  const [listId, activeId] = [`${control.id}-list`, `${control.id}-${active}`];
  useEffect(() => document.getElementById(activeId)?.scrollIntoView({ block: 'nearest' }), [activeId]);
  const box = useRef<HTMLInputElement>(null);
  const unfinished = search && text.trim() ? 'Choose from the list, or empty this box.' : '';
  useLayoutEffect(() => box.current?.setCustomValidity(unfinished), [unfinished]);

  function show(how: typeof opened, at: number = -1): void {
    setOpened(how);
    setActive(at);
  }
  function pick({ name }: Choice): void {
    show(undefined);
    props.pick(name);
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const choice = offered[active];
    if (event.isComposing) return;
    if (step) show(opened ?? 'browsing', Math.max(0, Math.min(active + step, offered.length - 1)));
    else if (event.key === 'Enter' && choice) pick(choice);
    else if (event.key === 'Escape' && offered.length > 0) show(undefined);
    else return;
    // Or the form would be sent, or its dialog closed.
    event.preventDefault();
    event.stopPropagation();
  }
  return (
    <div class="combobox">
      <input
        {...control}
        {...{ placeholder, onKeyDown }}
        ref={box}
        type="text"
        role="combobox"
        value={text}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        aria-autocomplete="list"
        aria-expanded={offered.length > 0}
        aria-controls={listId}
        aria-activedescendant={offered[active] ? activeId : undefined}
        onFocus={props.onFocus}
        onClick={() => opened ?? show('browsing')}
        onBlur={() => show(undefined)}
        onInput={({ currentTarget: { value } }) => {
          show('typing', search && value.trim() ? 0 : -1);
          props.type(value);
        }}
      />
      <div class="offers" hidden={offered.length === 0}>
        <div id={listId} role="listbox" aria-label={`Choices for ${label}`} tabIndex={-1}>
          {offered.map((choice, index) => (
            <div
              key={choice.name}
              id={`${control.id}-${index}`}
              role="option"
              tabIndex={-1}
              aria-selected={index === active}
              onMouseDown={(event) => {
                event.preventDefault();
                pick(choice);
              }}
            >
              {choice.name} {choice.about && <span class="hint">{choice.about}</span>}
            </div>
          ))}
        </div>
        {found.length > maxOffered && (
          <p class="hint">{countText(found.length - maxOffered)} more. Type to narrow the list.</p>
        )}
      </div>
      <span class="unseen" role="status">
        {opened && `${countText(found.length)} to choose from`}
      </span>
    </div>
  );
}

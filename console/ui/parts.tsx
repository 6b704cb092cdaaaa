import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { ApiError } from '../api/client.ts';
import type { Loading } from './async-hooks.ts';

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'plain';

export interface WithChildren {
  children?: ComponentChildren;
}

export function Badge({ tone = 'plain', children }: WithChildren & { tone?: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Notice({ tone, children }: WithChildren & { tone: Tone }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

export function Failure({ error, retry }: { error?: ApiError; retry?: () => void }): VNode | null {
  if (!error) return null;
  return (
    <Notice tone="bad">
      <p>{error.message}</p>
      {error.status >= 500 && <p class="hint">Request {error.requestId}</p>}
      {retry && error.passes && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </Notice>
  );
}

export function Loaded<Value>(props: {
  from: Loading<Value>;
  children: (value: Value) => ComponentChildren;
}): VNode {
  const { value, error, reload } = props.from;
  return (
    <>
      <Failure error={error} retry={reload} />
      {value !== undefined && props.children(value)}
      {value === undefined && !error && (
        <p class="loading" role="status">
          Loading…
        </p>
      )}
    </>
  );
}

export function Empty({ children }: WithChildren): VNode {
  return <p class="empty">{children}</p>;
}

interface HeadingProps extends WithChildren {
  title: string;
  about?: ComponentChildren;
  up?: { href: string; label: string };
}

/** A page's title, with its buttons as children. */
export function Heading({ title, about, up, children }: HeadingProps): VNode {
  useEffect(() => {
    document.title = `${title} · pwshgate`;
  }, [title]);
  return (
    <header class="heading">
      <div>
        {up && (
          <a class="up" href={up.href}>
            ← {up.label}
          </a>
        )}
        <h1>{title}</h1>
        {about && <p class="about">{about}</p>}
      </div>
      <div class="buttons">{children}</div>
    </header>
  );
}

export function Card({
  title,
  tools,
  children,
}: WithChildren & { title: string; tools?: ComponentChildren }): VNode {
  return (
    <section class="card">
      <header>
        <h2>{title}</h2>
        {tools && <div class="buttons">{tools}</div>}
      </header>
      {children}
    </section>
  );
}

/** Names and values. One without a value is left out. */
export function Facts({ of }: { of: [name: string, value: ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {of
        .filter(([, value]) => value || value === 0)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function FilePlace({ file, line }: { file: string; line?: number }): VNode {
  return <code title={file}>{[file.split('/').at(-1), line].filter(Boolean).join(':')}</code>;
}

export function Chips({ of }: { of: string[] }): VNode {
  return (
    <span class="chips">
      {of.map((text) => (
        <Badge key={text}>{text}</Badge>
      ))}
    </span>
  );
}

/** What may overflow, in a box that the keyboard can scroll. */
export function Scroller({ label, tall, children }: WithChildren & { label: string; tall?: boolean }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: not every browser lets the keyboard into a box that scrolls
    // biome-ignore lint/a11y/useSemanticElements: a fieldset would be announced as part of a form
    <div class={tall ? 'scroller tall' : 'scroller'} role="group" aria-label={label} tabIndex={0}>
      {children}
    </div>
  );
}

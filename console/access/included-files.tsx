import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { api } from '../api/client.ts';
import type { ItemView } from '../api/types.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { bytesText } from '../ui/format.ts';
import { Card, Loaded, Scroller } from '../ui/parts.tsx';

type File = { path: string; sha256: string; size: number };

const maxShownBytes = 1 << 20;

function textOf(base64: string): string {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const encoding = { '255,254': 'utf-16le', '254,255': 'utf-16be' }[bytes.subarray(0, 2).join()];
  // A NUL must not hide the rest of a script from whoever reviews it.
  return new TextDecoder(encoding).decode(bytes).replaceAll('\0', '\uFFFD');
}

function Content({ path, sha256 }: File): VNode {
  const content = useLoad((signal) => api<{ base64: string }>(`script-files/${sha256}`, { signal }));
  return (
    <Loaded from={content}>
      {({ base64 }) => (
        <Scroller label={path} tall>
          <pre>{textOf(base64)}</pre>
        </Scroller>
      )}
    </Loaded>
  );
}

function Entry(file: File): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <code>{file.path}</code> <span class="hint">{bytesText(file.size)}</span>
      </summary>
      {isOpen && (file.size > maxShownBytes ? <p>It is too large to show here.</p> : <Content {...file} />)}
    </details>
  );
}

/** A stored script's pin, and the files that it includes. Saving the script keeps them. */
export function IncludedFiles({ view: { item, pin } }: { view: ItemView }): VNode {
  const files = (item.includedFiles ?? []) as File[];
  return (
    <Card title={files.length > 0 ? 'Pin and included files' : 'Pin'}>
      <Scroller label="Its pin">
        <pre>{pin}</pre>
      </Scroller>
      {files.map((file) => (
        <Entry key={`${file.path} ${file.sha256}`} {...file} />
      ))}
    </Card>
  );
}

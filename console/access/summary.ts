import type { Item } from '../api/types.ts';

const maxSearched = 4000;
const leadingComments = /^(?:\s*(?:<#[\s\S]*?(?:#>|$)|#.*))*/;
const synopsis = /^[ \t]*\.SYNOPSIS[ \t]*\n([\s\S]*?)(?=^[ \t]*\.[a-z]+\b|\0)/im;

/** From the help at a script's top. The gateway asks PowerShell, but only about scripts that the user may run. */
function synopsisOf(body: string): string | undefined {
  const [comments = ''] = leadingComments.exec(body.slice(0, maxSearched).replaceAll('\r', '')) ?? [];
  const help = comments.replaceAll('#>', '\0').replace(/^[ \t]*<?#+/gm, '');
  return synopsis.exec(`${help}\0`)?.[1]?.replace(/\s+/g, ' ').trim() || undefined;
}

/** What an item is for, in its author's words. */
export function summaryOf({ body, description }: Item): string | undefined {
  return (typeof body === 'string' ? synopsisOf(body) : undefined) ?? (description as string | undefined);
}

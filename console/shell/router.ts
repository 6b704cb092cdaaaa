import { queryText } from '../api/client.ts';
import { prefix } from '../api/prefix.ts';
import { SharedState } from '../ui/shared-state.ts';

const base = `${prefix}/console/`;

export interface Address {
  /** The decoded segments after /console/. */
  segments: string[];
  query: URLSearchParams;
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

/** What follows /console/, also on a page that was opened without the prefix, past the proxy. */
export const presentRoute = (): string => location.pathname.replace(/^.*?\/console(\/|$)/i, '');

function present(): Address {
  const segments = presentRoute().split('/').filter(Boolean).map(decoded);
  return { segments, query: new URLSearchParams(location.search) };
}

export const address = new SharedState(present());

export function href(segments: string[], query: Record<string, string | undefined> = {}): string {
  const parts = segments.map((segment) => encodeURIComponent(segment.toWellFormed()));
  return `${base}${parts.join('/')}${queryText(query)}`;
}

export function go(to: string, how: 'pushState' | 'replaceState' = 'pushState'): void {
  history[how](null, '', to);
  address.set(present());
}

/** A role's default route, with or without /console, as an address of the console. Nothing else can come of it. */
export function hrefOfRoute(route: string): string | undefined {
  const { origin, pathname, search } = new URL(
    route.startsWith(base) ? route : base + route.replace(/^\/(console(\/|$))?/, ''),
    location.origin,
  );
  return origin === location.origin && pathname.startsWith(base) && pathname !== base
    ? pathname + search
    : undefined;
}

export function followLinks(): void {
  addEventListener('popstate', () => address.set(present()));
  addEventListener('click', (event) => {
    const link = (event.target as Element).closest?.<HTMLAnchorElement>(`a[href^="${base}"]`);
    if (!link || link.target || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(link.href);
  });
}

import type { Me } from '../api/types.ts';

export interface Visit {
  me: Me;
  /** What follows the page's own segments, which may hold slashes. */
  name: string;
  query: URLSearchParams;
}

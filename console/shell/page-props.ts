import type { Me } from '../api/types.ts';

/** What every page is given: the user, and its part of the address. */
export interface PageProps {
  me: Me;
  /** What follows the page's own segments, which may hold slashes. */
  name: string;
  query: URLSearchParams;
}

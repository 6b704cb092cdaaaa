import { type Problem, problem, type Transfer } from '../../../contracts/index.ts';

export type TransferEndpoint = `${Transfer['store']}${'Upload' | 'Download'}`;

/** What `transfers` calls the media library. */
export const mediaRoot = 'Media';

export function endpointOf({ store, direction }: Pick<Transfer, 'store' | 'direction'>): TransferEndpoint {
  return `${store}${direction === 'upload' ? 'Upload' : 'Download'}`;
}

/** Nothing has changed, so the caller may try again. */
export function notMoved(cause: string): Problem {
  return problem('unavailable', `${cause} Nothing was transferred.`, { retryAfterSeconds: 1 });
}

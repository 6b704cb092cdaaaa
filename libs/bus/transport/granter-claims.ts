import { contract, type GranterNews } from '../../../contracts/index.ts';
import { type Connection, encode } from './connection.ts';
import { type Listener, listen } from './hops.ts';
import { subjects } from './subjects.ts';

const announcements = contract<GranterNews>('GranterNews');

/** Not acknowledged: if it is lost, the user's next login finds the difference again. */
export function announceGranterClaims(connection: Connection, sealedPrincipal: string): void {
  connection.nats.publish(subjects.granter, encode({ v: 1, sealedPrincipal } satisfies GranterNews));
}

export function followGranterClaims(
  connection: Connection,
  onMessage: (sealedPrincipal: string) => Promise<void>,
): Listener {
  return listen(connection, subjects.granter, announcements, ({ sealedPrincipal }) =>
    onMessage(sealedPrincipal),
  );
}

import type {
  GrantedSecret,
  RunSecret,
  RunValues,
  RunValuesAnswer,
  RunValuesQuestion,
} from '../../../contracts/index.ts';
import { Denied } from '../../../libs/access/grant/index.ts';
import { finderOver, findItem, type ItemSnapshot } from '../../../libs/access/item-store/index.ts';
import { sealTo } from '../../../libs/access/sealing/index.ts';
import type { RunReservations } from '../../../libs/bus/index.ts';
import { currentCaller } from '../decide/current-caller.ts';
import { openSecret, type PolicyParts } from '../parts/index.ts';
import { isRevoked } from './revocation.ts';
import { readTicket, type Starter } from './tickets.ts';

/** As JSON. They travel in one message, and their spellings take the executor's time and memory. */
const maxSecretsBytes = 256 * 1024;

export interface RunValuesParts extends Pick<PolicyParts, 'store' | 'storeKey' | 'grants'> {
  reservations: RunReservations;
}

type Withheld = NonNullable<RunValuesAnswer['withheld']>;

/** What the same request would be granted now. A job may have waited for hours. */
function grantedNow({ grants }: RunValuesParts, items: ItemSnapshot, run: Starter): GrantedSecret[] {
  const { service, scriptName: name } = run;
  const caller = currentCaller(run.caller, items);
  if (!caller || service === 'admin' || isRevoked(caller, finderOver(items))) return [];
  const resolver = grants.under(items);
  if (name === undefined) {
    const grant = resolver.resolve(caller, service, { kind: 'inline' });
    return grant instanceof Denied ? [] : (grant.secretRules ?? []);
  }
  const script = findItem(items, 'Script', name);
  const rights = script && resolver.resolveScript(caller, service, script);
  return rights instanceof Denied ? [] : (rights?.run?.secretRules ?? []);
}

async function openSecrets(parts: RunValuesParts, run: Starter): Promise<RunSecret[] | Withheld | undefined> {
  if (!run.secrets) return undefined;
  const items = parts.store.snapshot;
  if (!items) throw new Error('The item store is out of reach.');
  const listed = new Set(grantedNow(parts, items, run).map((secret) => JSON.stringify(secret)));
  const unlisted = run.secrets.find((secret) => !listed.has(JSON.stringify(secret)));
  if (unlisted) return { secret: unlisted.name, reason: 'noLongerListed' };
  const opened = await Promise.all(run.secrets.map((secret) => openSecret(items, parts.storeKey, secret)));
  const unusable = run.secrets.find((_secret, index) => !opened[index]);
  if (unusable) return { secret: unusable.name, reason: 'unusable' };
  if (Buffer.byteLength(JSON.stringify(opened)) > maxSecretsBytes) return { reason: 'tooLarge' };
  return opened.filter((secret) => secret !== undefined);
}

/** Seals a run's values to the executor that has reserved it. The signed ticket alone says which they are. */
export async function sealRunValues(
  parts: RunValuesParts,
  { ticket, publicKey }: RunValuesQuestion,
): Promise<RunValuesAnswer> {
  const { storeKey, reservations } = parts;
  const run = readTicket(storeKey, ticket);
  if (!run) return { v: 1 };
  const [reservation, secrets] = await Promise.all([reservations.read(run.id), openSecrets(parts, run)]);
  if (reservation?.by !== 'executor' || reservation.publicKey !== publicKey) return { v: 1 };
  if (secrets && !Array.isArray(secrets)) return { v: 1, withheld: secrets };
  const inputKey = storeKey.inputKey(run.sealedFor ?? run.id, run.caller.id);
  return { v: 1, sealed: sealTo(publicKey, JSON.stringify({ v: 1, inputKey, secrets } satisfies RunValues)) };
}

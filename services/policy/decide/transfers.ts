import { ProblemError, problem, type Transfer, type TransferOrder } from '../../../contracts/index.ts';
import { Denied, type Grant, grantsRoot } from '../../../libs/access/grant/index.ts';
import {
  customRoot,
  endpointOf,
  mediaRoot,
  notMoved,
  PathEscape,
  segmentsOf,
} from '../../../libs/access/transfer-paths/index.ts';
import { createMediaStreams, orderTransfer } from '../../../libs/bus/index.ts';
import type { PolicyParts } from '../parts/index.ts';
import { deny } from './admission.ts';
import { type Decision, type GrantedCall, type Refused, refuse } from './decision.ts';

const maxAuditedLength = 1024;

function refuseIfUngranted(transfer: Transfer, { transfers, policy, profile }: Grant): Refused | undefined {
  const { direction, store, path } = transfer;
  const root = store === 'media' ? mediaRoot : (transfer.root ?? '').slice(0, 64);
  const where = { root, path: path.slice(0, maxAuditedLength) };
  try {
    segmentsOf(path);
  } catch (error) {
    if (error instanceof PathEscape)
      return refuse(error.problem, { action: 'pathTraversalBlocked', reason: error.reason, ...where });
    if (error instanceof ProblemError) return refuse(error.problem);
    throw error;
  }
  const roots = transfers[direction];
  // Only the executor knows which root holds an absolute path.
  if (root.toLowerCase() === customRoot ? roots?.length !== 0 : grantsRoot(roots, root)) return undefined;
  const detail = `The grant has no ${direction} for the root ${JSON.stringify(root)}. A policy names its roots in transfers.${direction}, and a profile may narrow them.`;
  return refuse(problem('transfer-not-granted', detail, { policy, profile }), {
    action: 'userUnauthorized',
    reason: 'transferNotGranted',
    ...where,
  });
}

/** Holds a transfer to the caller's grant, and has an executor of the grant's pool open it. */
export class TransferHandler {
  private library: Promise<void> | undefined;

  constructor(private readonly parts: Pick<PolicyParts, 'connection' | 'settings' | 'store' | 'grants'>) {}

  async decide({ request, grant, items, context }: GrantedCall, transfer: Transfer): Promise<Decision> {
    const { connection, store, grants } = this.parts;
    const { caller, operation } = request;
    // Over SOAP, the profile of the file or media endpoint holds too.
    const ofEndpoint = grants.under(items).resolve(caller, endpointOf(transfer), operation);
    if (ofEndpoint instanceof Denied) return deny(request, ofEndpoint);
    const refused = refuseIfUngranted(transfer, ofEndpoint) ?? refuseIfUngranted(transfer, grant);
    if (refused) return refused;
    const known = { audit: context, hide: store.privateFiles, writable: grants.writableUnder(items) };
    if (transfer.store === 'media' && !(await this.provideLibrary()))
      return refuse(notMoved('The media library cannot be created.'));
    const { pool, pathRules, transfers } = grant;
    const roots = transfers[transfer.direction];
    const order: TransferOrder = { v: 1, callerId: caller.id, transfer, roots, pathRules, ...known };
    const answer = await orderTransfer(connection, pool, order).catch(() => undefined);
    if (answer?.open) return { kind: 'done', transfer: answer.open, events: [] };
    return refuse(answer?.problem ?? notMoved(`No executor of the pool '${pool}' answers.`));
  }

  private async provideLibrary(): Promise<boolean> {
    const { connection, settings } = this.parts;
    this.library ??= createMediaStreams(connection, settings.limits.maxMediaLibraryBytes);
    try {
      await this.library;
      return true;
    } catch (err) {
      connection.log.error({ err }, 'the media library cannot be created');
      this.library = undefined;
      return false;
    }
  }
}

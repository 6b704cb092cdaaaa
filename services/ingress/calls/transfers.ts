import type { Readable } from 'node:stream';
import type { Transfer, TransferredItem } from '../../../contracts/index.ts';

export interface UploadPart {
  /** The file's name in a form. */
  name?: string;
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** An upload's parts are read only once it is granted. */
export interface RequestedTransfer {
  kind: 'transfer';
  transfer: Transfer;
  parts?: AsyncIterable<UploadPart>;
}

/** Whoever gets one reads its content to the end, or destroys it. */
export interface Download extends TransferredItem {
  content: Readable;
}

type Place = Omit<Transfer, 'direction'>;

/** The answer has `stored` or a problem. */
export function uploadOperation(place: Place, content: UploadPart['content']): RequestedTransfer {
  async function* parts(): AsyncGenerator<UploadPart> {
    yield { content };
  }
  return { kind: 'transfer', transfer: { ...place, direction: 'upload' }, parts: parts() };
}

/** The answer has `download` or a problem. */
export function downloadOperation(place: Place): RequestedTransfer {
  return { kind: 'transfer', transfer: { ...place, direction: 'download' } };
}

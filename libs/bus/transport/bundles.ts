import type { AuditEvents } from '../../../contracts/index.ts';
import type { Outgoing } from './outgoing.ts';

/** Far below what NATS takes, so that a message which is too large is one request's alone. */
const maxLength = 64 * 1024;

interface Open {
  records: string[];
  length: number;
  sent: Promise<void>;
}

/**
 * Joins the events that requests of one audit level cause at the same moment into one message, which takes the
 * place of the first. So no event goes out later than what its request sends next.
 */
export class Bundles {
  private readonly open = new Map<string | undefined, Open>();

  constructor(
    private readonly outgoing: Outgoing,
    private readonly send: (json: Buffer) => Promise<void>,
  ) {}

  add({ records, ...head }: AuditEvents): Promise<void> {
    const json = JSON.stringify(records).slice(1, -1);
    const key = head.trace ?? head.level;
    let bundle = this.open.get(key);
    if (!bundle || bundle.length + json.length > maxLength) bundle = this.begin(key, head);
    if (json) bundle.records.push(json);
    bundle.length += json.length;
    return bundle.sent;
  }

  private begin(key: string | undefined, head: Omit<AuditEvents, 'records'>): Open {
    const records: string[] = [];
    const sent = new Promise<void>((resolve) =>
      this.outgoing.add(() => {
        this.open.delete(key);
        const json = `${JSON.stringify(head).slice(0, -1)},"records":[${records.join()}]}`;
        resolve(this.send(Buffer.from(json)));
      }),
    );
    const bundle = { records, length: 0, sent };
    this.open.set(key, bundle);
    return bundle;
  }
}

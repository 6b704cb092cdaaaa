import { type ConsumerInfo, DeliverPolicy, ErrorCode, headers, type StreamInfo } from 'nats';
import { type BackupMessage, type BackupStream, serviceNames } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { unlessNoStream } from '../transport/error-codes.ts';
import { portableConsumer, portableStream } from '../transport/portable-config.ts';
import { findMessage, readStream } from '../transport/stream-reading.ts';
import { buckets, streams, subjects } from '../transport/subjects.ts';
import type { StoredStream } from './stored-state.ts';

/** Other headers were conditions of the original write, or described its request. */
const keptHeaders = ['Nats-Msg-Id', 'Nats-Rollup', 'KV-Operation'];
const maxInFlight = { messages: 256, bytes: 8 << 20 };

/** Takes streams out of JetStream and puts them back, message by message, so that the servers need not be alike. */
export class StreamCopies {
  constructor(private readonly connection: Connection) {}

  /** Undefined when there is no such stream. */
  async count(name: string): Promise<number | undefined> {
    return (await this.info(name))?.state.messages;
  }

  async holds(name: string, subject: string): Promise<boolean> {
    return (await findMessage(this.connection, name, { last_by_subj: subject })) !== undefined;
  }

  async *read({
    name,
    isJournal,
  }: StoredStream): AsyncGenerator<[BackupStream | BackupMessage, Uint8Array?]> {
    if (!(await this.info(name))) return;
    // Positions first: one that is a little old repeats records, and loses none.
    const consumers = name === streams.audit ? await this.consumers(name) : [];
    const readers = consumers
      .filter(({ config }) => config.durable_name)
      .map(({ config, ack_floor, delivered, num_ack_pending }) => ({
        config: { ...config },
        // The floor is 0 until a first acknowledgement, wherever the reader began.
        doneThrough: Math.max(
          (config.opt_start_seq ?? 1) - 1,
          (num_ack_pending > 0 ? ack_floor : delivered).stream_seq,
        ),
      }));
    const { config, state } = await (await this.connection.manager()).streams.info(name);
    yield [{ type: 'stream', name, config: { ...config }, readers }];
    for await (const message of readStream(this.connection, name, isJournal ? state.last_seq : undefined)) {
      const { seq, subject, header, data } = message;
      const kept = keptHeaders.filter((key) => header?.has(key)).map((key) => [key, header.get(key)]);
      yield [
        { type: 'message', seq, subject, ...(kept.length > 0 && { headers: Object.fromEntries(kept) }) },
        data,
      ];
    }
  }

  /** The services that are connected. Nobody's answer is needed: NATS itself says when none listens. */
  async runningServices(): Promise<string[]> {
    const running: string[] = [];
    for (const service of serviceNames) {
      const options = { timeout: 1000, noMux: true, reply: subjects.answers('restore') };
      const isListening = await this.connection.nats
        .request(subjects.ready(service), undefined, options)
        .then(
          () => true,
          (error) => error.code !== ErrorCode.NoResponders,
        );
      if (isListening) running.push(service);
    }
    const items = `KV_${buckets.items}`;
    const isFollowed =
      (await this.info(items)) && (await this.consumers(items)).some((one) => one.push_bound);
    return isFollowed && running.length === 0 ? ['ingress'] : running;
  }

  async purge(name: string): Promise<void> {
    if (await this.info(name)) await (await this.connection.manager()).streams.purge(name);
  }

  async remove(name: string): Promise<void> {
    if (await this.info(name)) await (await this.connection.manager()).streams.delete(name);
  }

  /** Creates the stream unless it is there. */
  async filler(stream: BackupStream): Promise<StreamFiller> {
    const wanted = {
      ...portableStream(stream.config),
      name: stream.name,
      num_replicas: this.connection.replicas,
    };
    if (!(await this.info(stream.name))) await (await this.connection.manager()).streams.add(wanted);
    return new StreamFiller(this.connection, stream);
  }

  private async consumers(name: string): Promise<ConsumerInfo[]> {
    const found: ConsumerInfo[] = [];
    for await (const info of (await this.connection.manager()).consumers.list(name)) found.push(info);
    return found;
  }

  private async info(name: string): Promise<StreamInfo | undefined> {
    return (await this.connection.manager()).streams.info(name).catch(unlessNoStream);
  }
}

/** Messages get new sequences, and each reader's position moves with them. */
export class StreamFiller {
  private inFlight: Promise<void>[] = [];
  private bytes = 0;
  private readonly positions: number[];

  constructor(
    private readonly connection: Connection,
    private readonly stream: BackupStream,
  ) {
    this.positions = stream.readers.map(() => 0);
  }

  async add(message: BackupMessage, data: Uint8Array): Promise<void> {
    const stored = this.store(message, data);
    // It is thrown by the next settle.
    stored.catch(() => undefined);
    this.inFlight.push(stored);
    this.bytes += data.length;
    if (this.inFlight.length >= maxInFlight.messages || this.bytes >= maxInFlight.bytes) await this.settle();
  }

  async finish(): Promise<void> {
    await this.settle();
    const { consumers } = await this.connection.manager();
    for (const [at, { config }] of this.stream.readers.entries()) {
      const start = {
        deliver_policy: DeliverPolicy.StartSequence,
        opt_start_seq: (this.positions[at] ?? 0) + 1,
      };
      await consumers.add(this.stream.name, { ...portableConsumer(config), ...start });
    }
  }

  private async store({ seq, subject, headers: given = {} }: BackupMessage, data: Uint8Array): Promise<void> {
    const { connection, stream } = this;
    const event = stream.name === streams.events ? parsed(data) : undefined;
    // The same way as any event, which keeps their stream from dropping one when it is full.
    if (event) return connection.store(subject, event);
    const fields = headers();
    for (const [key, value] of Object.entries(given)) fields.set(key, value);
    const options = { timeout: 30_000, ...(Object.keys(given).length > 0 && { headers: fields }) };
    const receipt = await connection.jetStream.publish(subject, data, options);
    for (const [at, { doneThrough }] of stream.readers.entries())
      if (seq <= doneThrough) this.positions[at] = Math.max(this.positions[at] ?? 0, receipt.seq);
  }

  private async settle(): Promise<void> {
    const waiting = this.inFlight;
    [this.inFlight, this.bytes] = [[], 0];
    await Promise.all(waiting);
  }
}

function parsed(data: Uint8Array): unknown {
  try {
    return JSON.parse(decode(data));
  } catch {
    return undefined;
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../../../contracts/index.ts';
import {
  type Connection,
  followSinkHeartbeats,
  SinkPositions,
  sendSinkHeartbeat,
} from '../../../libs/bus/index.ts';
import { sinkName } from '../../../libs/settings/index.ts';

const heartbeatMs = 1000;

/**
 * Gives each sink a position, and removes the position of one that no replica has any more. In a rolling restart the
 * replicas' settings differ, so each names its sinks to the others.
 */
export class PositionKeeper {
  private readonly positions: SinkPositions;
  private readonly names: string[];
  /** For each position, the rounds since a replica named it. Unlike time, they do not pass while NATS is away. */
  private readonly unnamedFor = new Map<string, number>();
  private readonly stopping = new AbortController();
  private heartbeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly settings: Settings['audit'],
  ) {
    this.positions = new SinkPositions(connection);
    this.names = settings.sinks.map(sinkName);
  }

  async start(): Promise<void> {
    const { connection, names } = this;
    await connection.retrySetup("the sinks' positions", () => this.addNewSinks());
    followSinkHeartbeats(connection, (named) => {
      for (const name of named) this.unnamedFor.delete(name);
    });
    if (names.length > 0)
      this.heartbeat = setInterval(() => sendSinkHeartbeat(connection, names), heartbeatMs);
    void this.keepUp();
  }

  stop(): void {
    clearInterval(this.heartbeat);
    this.stopping.abort();
  }

  private async addNewSinks(): Promise<void> {
    const known = await this.positions.list();
    // A new name beside one that has gone may be the same sink, so it takes over that one's undelivered records.
    const left = known.filter(({ name }) => !this.names.includes(name)).map(({ floor }) => floor);
    const inherited = left.length > 0 ? Math.min(...left) : undefined;
    for (const sink of this.settings.sinks) {
      const name = sinkName(sink);
      if (!known.some((position) => position.name === name))
        await this.positions.add(name, sink.start === 'oldest' ? 0 : inherited);
    }
  }

  private async keepUp(): Promise<void> {
    const { signal } = this.stopping;
    const roundSeconds = this.settings.forgetSinkSeconds < 60 ? 1 : 5;
    while (!signal.aborted) {
      try {
        await sleep(roundSeconds * 1000, undefined, { signal });
        if (this.connection.up) await this.round(this.settings.forgetSinkSeconds / roundSeconds);
      } catch (err) {
        if (!signal.aborted) this.connection.log.warn({ err }, "the sinks' positions could not be checked");
      }
    }
  }

  private async round(forgetAfterRounds: number): Promise<void> {
    const { log } = this.connection;
    const known = await this.positions.list();
    for (const sink of this.names.filter((name) => !known.some((position) => position.name === name))) {
      await this.positions.add(sink, 0);
      log.error({ sink }, "a sink's position was lost; it begins again at the oldest record");
    }
    for (const { name, owed } of known.filter((position) => !this.names.includes(position.name))) {
      const rounds = (this.unnamedFor.get(name) ?? 0) + 1;
      this.unnamedFor.set(name, rounds);
      if (rounds <= forgetAfterRounds) continue;
      await this.positions.remove(name);
      this.unnamedFor.delete(name);
      log.warn({ sink: name, owed }, 'no replica has this sink any more, so its position was removed');
    }
  }
}

import type { StreamAPI } from 'nats';
import { contract, type KeptLogin } from '../../contracts/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { unlessNoMessage } from './stream-reading.ts';
import { streams, subjects } from './subjects.ts';

const keptLogins = contract<KeptLogin>('KeptLogin');
const answerMs = 3000;

/** The logins of browsers, each known by its sequence. Every method throws when NATS cannot say. */
export class LoginShelf {
  constructor(
    private readonly connection: Connection,
    private readonly storeKey: { digest(value: unknown): string },
  ) {}

  /** One user's oldest login goes when they have too many. */
  async add(userId: string, login: KeptLogin): Promise<number> {
    this.requireLink();
    const subject = this.subjectOf(userId);
    return (await this.connection.jetStream.publish(subject, encode(login), { timeout: answerMs })).seq;
  }

  /** From the stream's leader, so a login that was just removed is never found. */
  async read(seq: number): Promise<KeptLogin | undefined> {
    const message = await (await this.api()).getMessage(streams.logins, { seq }).catch(unlessNoMessage);
    return message && keptLogins.parse(decode(message.data));
  }

  async remove(seq: number): Promise<void> {
    try {
      await (await this.api()).deleteMessage(streams.logins, seq, false);
    } catch (error) {
      if (await this.read(seq)) throw error;
    }
  }

  async removeAllOf(userId: string): Promise<void> {
    await (await this.api()).purge(streams.logins, { filter: this.subjectOf(userId) });
  }

  private subjectOf(userId: string): string {
    return subjects.login(this.storeKey.digest(['login user', userId]));
  }

  private async api(): Promise<StreamAPI> {
    this.requireLink();
    return (await this.connection.nats.jetstreamManager({ checkAPI: false, timeout: answerMs })).streams;
  }

  private requireLink(): void {
    if (!this.connection.up) throw new Error('NATS is out of reach.');
  }
}

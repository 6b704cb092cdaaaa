import type { StreamAPI } from 'nats';
import { contract, type KeptLogin, nameId, principalId, type UserName } from '../../../contracts/index.ts';
import { type Connection, decode, encode } from '../transport/connection.ts';
import { unlessNoMessage } from '../transport/stream-reading.ts';
import { streams, subjects } from '../transport/subjects.ts';

const keptLogins = contract<KeptLogin>('KeptLogin');
const answerMs = 3000;

/** The logins of browsers, each known by its sequence. Every method throws when NATS cannot say. */
export class LoginStore {
  constructor(
    private readonly connection: Connection,
    private readonly storeKey: { digest(value: unknown): string },
  ) {}

  /** One user's oldest login goes when they have too many. */
  async add(user: UserName, login: KeptLogin): Promise<number> {
    this.requireLink();
    const own = user.exactName ? `.${this.storeKey.digest(['login user', principalId(user)])}` : '';
    const subject = this.subjectOf(user) + own;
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

  /** In any letter case, just as a disabled user is matched. */
  async removeAllOf(user: UserName): Promise<void> {
    for (const filter of [this.subjectOf(user), `${this.subjectOf(user)}.*`])
      await (await this.api()).purge(streams.logins, { filter });
  }

  private subjectOf(user: UserName): string {
    return subjects.login(this.storeKey.digest(['login user', nameId(user)]));
  }

  private async api(): Promise<StreamAPI> {
    this.requireLink();
    return (await this.connection.nats.jetstreamManager({ checkAPI: false, timeout: answerMs })).streams;
  }

  private requireLink(): void {
    if (!this.connection.up) throw new Error('NATS is out of reach.');
  }
}

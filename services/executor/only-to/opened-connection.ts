import { once } from 'node:events';
import {
  type Agent,
  type ClientRequest,
  createServer,
  type IncomingMessage,
  type ServerResponse,
  request as send,
} from 'node:http';
import { isIP, type Socket } from 'node:net';
import { type SecureContext, TLSSocket } from 'node:tls';
import { hostEntryText, isHostName, listsHost } from '../../../libs/base/addresses/index.ts';
import type { ListedConnection } from '../relay/index.ts';
import type { SecretSwap } from '../secrets/index.ts';
import { ownAnswer, passAnswer } from './answer.ts';
import { checkRequest } from './checked-request.ts';
import { Echoes } from './echoes.ts';
import { Refusal } from './refusal.ts';
import { serverAgent } from './server-agent.ts';
import { swapIn } from './swap.ts';

const tlsHandshakeByte = 0x16;
/** For the handshake, and for the head of each request. */
const idleMs = 120_000;
const maxHeadBytes = 64 * 1024;
const maxPipelined = 32;
/** How long a client that was refused may go on sending. If it were cut off, it would not read the cause. */
const lingerMs = 5000;
/** Whatever NODE_OPTIONS says. */
const strictParser = { insecureHTTPParser: false, maxHeaderSize: maxHeadBytes };

/** What the connections of one run share. */
export interface Means {
  /** None once the run has ended. */
  swaps(): SecretSwap[];
  /** The texts to hide in answers. */
  echoes: string[];
  /** What the sandbox is shown for a host. */
  certificateFor(host: string): Promise<SecureContext>;
  /** What a real server is verified against. */
  trusted(): SecureContext;
}

/** A script's connection to a host that gets a secret. Each request is parsed, checked and written anew, one at a time. */
export class OpenedConnection {
  private client: Socket;
  private agent: Agent | undefined;
  private turn: Promise<void> = Promise.resolve();
  private waiting = 0;
  /** Set once a request has failed. No later one is sent. */
  private isClosing = false;
  private readonly idle = setTimeout(() => this.waiting === 0 && this.client.destroy(), idleMs).unref();

  private constructor(
    private readonly listed: ListedConnection,
    /** The names by which it gets a secret. With TLS, the handshake leaves one. */
    private names: string[],
    private readonly means: Means,
  ) {
    this.client = listed.inside;
    listed.inside.once('close', () => {
      clearTimeout(this.idle);
      this.agent?.destroy();
    });
  }

  static serve(listed: ListedConnection, names: string[], means: Means): void {
    const connection = new OpenedConnection(listed, names, means);
    connection.open().catch(() => connection.client.destroy());
  }

  private async open(): Promise<void> {
    const { inside } = this.listed;
    await once(inside, 'readable');
    const first: Buffer | null = inside.read();
    if (!first) return void inside.destroy();
    inside.unshift(first);
    const isTls = first[0] === tlsHandshakeByte;
    const secureContext = isTls ? await this.means.certificateFor(this.listed.host) : undefined;
    if (inside.destroyed) return;
    if (secureContext) await this.shakeHands(secureContext);
    const [host = this.listed.host] = this.names;
    this.agent = isTls ? serverAgent({ ...this.listed, host }, this.means.trusted) : serverAgent(this.listed);

    const serve = (request: IncomingMessage, response: ServerResponse): void =>
      this.inTurn(() => this.exchange(request, response, isTls));
    const refuse = (refusal: Refusal): void => this.inTurn(() => Promise.reject(refusal));
    const server = createServer({ ...strictParser, requireHostHeader: false, keepAliveTimeout: 0 });
    // A client may close its half once it has sent its request.
    Object.assign(server, { httpAllowHalfOpen: true })
      .on('request', serve)
      .on('checkContinue', serve)
      .on('checkExpectation', () => refuse(new Refusal('badRequest')))
      .on('connect', () => refuse(new Refusal('method')))
      .on('clientError', ({ code = '' }: NodeJS.ErrnoException) => {
        // It is also told of a script that hangs up, which is no refusal.
        if (!code.startsWith('HPE_') || code === 'HPE_INVALID_EOF_STATE') this.client.destroy();
        else this.fail(new Refusal('badRequest', `The parser says ${code}.`), this.waiting === 0);
      })
      .emit('connection', this.client);
    this.client.resume();
  }

  /** A wrong name gets its certificate too, or the script would never read why it is refused. */
  private async shakeHands(secureContext: SecureContext): Promise<void> {
    const { host, inside } = this.listed;
    const secure = new TLSSocket(inside, {
      isServer: true,
      secureContext,
      ALPNProtocols: ['http/1.1', 'http/1.0'],
      SNICallback: (name, done) => {
        const asked = name.toLowerCase();
        if (!this.names.includes(asked)) this.note(new Refusal('sniMismatch'));
        this.means.certificateFor(isHostName(asked) ? asked : host).then((other) => done(null, other), done);
      },
    });
    this.client = secure.on('error', () => secure.destroy());
    secure.disableRenegotiation();
    const giveUp = (): unknown => secure.destroy();
    await once(secure.once('end', giveUp), 'secure');
    secure.off('end', giveUp);
    const { servername } = secure as { servername?: string | false };
    // Clients send no name for an address.
    this.names = this.names.filter((name) => (servername ? servername.toLowerCase() === name : isIP(name)));
  }

  private inTurn(work: () => Promise<void>): void {
    if (++this.waiting > maxPipelined)
      this.fail(new Refusal('badRequest', `At most ${maxPipelined} may wait on one connection.`), false);
    if (this.isClosing) return;
    this.turn = this.turn
      .then(() => (this.isClosing ? undefined : work()))
      .catch((error) => this.fail(error, true))
      .then(() => {
        this.waiting--;
        this.idle.refresh();
      });
  }

  private async exchange(request: IncomingMessage, response: ServerResponse, isTls: boolean): Promise<void> {
    const { listed, means, agent } = this;
    let outgoing: ClientRequest | undefined;
    const stop = (): unknown => outgoing?.destroy();
    this.client.once('close', stop);
    try {
      if (this.names.length === 0) throw new Refusal('sniMismatch');
      const { host, method, path, headers: given } = checkRequest(request, this.names, listed.port, isTls);
      const swaps = means.swaps().filter(({ onlyTo }) => listsHost(onlyTo, host, listed.port));
      const { headers, basics } = swapIn(given, swaps);
      outgoing = send({ ...strictParser, agent, method, path, headers: headers.flat() });
      const answer = await this.answerTo(outgoing, request, response);
      response.sendDate = false;
      await passAnswer(answer, response, new Echoes([...means.echoes, ...basics]));
    } catch (error) {
      // The server closed a kept connection. Clients try again when theirs is closed in the same way.
      const wasStale = outgoing?.reusedSocket && (error as NodeJS.ErrnoException).code === 'ECONNRESET';
      this.fail(error, !response.headersSent && !wasStale);
      stop();
    } finally {
      this.client.off('close', stop);
      // The server may have answered before the body's end.
      if (!outgoing?.writableEnded) stop();
      request.unpipe().resume();
    }
  }

  private answerTo(
    outgoing: ClientRequest,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      outgoing.on('error', reject).once('response', resolve);
      outgoing.once('close', () => reject(new Error('no answer')));
      outgoing.once('continue', () => response.writeContinue());
      // Nothing has been written yet, and connecting took time.
      outgoing.once('socket', () => {
        if (this.means.swaps().length === 0) outgoing.destroy(new Error('the run has ended'));
        else request.pipe(outgoing);
      });
    });
  }

  private note({ reason, message }: Refusal): void {
    this.listed.noteBlocked(reason, message);
  }

  /** Ends the connection, with the cause unless an answer may be under way. */
  private fail(error: unknown, mayAnswer: boolean): void {
    if (this.isClosing) return;
    this.isClosing = true;
    const { client } = this;
    const isRefusal = error instanceof Refusal;
    if (isRefusal) this.note(error);
    if (!mayAnswer) return void client.destroy();
    const place = hostEntryText(this.listed);
    const { code, message } = error as NodeJS.ErrnoException;
    client.end(
      isRefusal
        ? ownAnswer(403, `refused for ${place}: ${message}`)
        : ownAnswer(502, `the request to ${place} failed: ${code ?? message}`),
    );
    const linger = setTimeout(() => client.destroy(), lingerMs).unref();
    client.once('close', () => clearTimeout(linger)).resume();
  }
}

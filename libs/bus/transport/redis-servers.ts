import { randomUUID } from 'node:crypto';
import { contract, type RedisServers } from '../../../contracts/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { subjects } from './subjects.ts';

const answers = contract<RedisServers>('RedisServers');

/** Rejects when no throttle answers. */
export async function askRedisServers(connection: Connection): Promise<RedisServers['servers']> {
  const options = { timeout: 1000, noMux: true, reply: subjects.redisServersAnswers(randomUUID()) };
  const answer = await connection.nats.request(subjects.redisServers, undefined, options);
  return answers.parse(decode(answer.data)).servers;
}

export function serveRedisServers(connection: Connection, servers: () => RedisServers['servers']): void {
  connection.nats.subscribe(subjects.redisServers, {
    queue: connection.service,
    callback: (error, raw) => {
      // Any other reply subject would let an executor publish with throttle's rights.
      if (!error && raw.reply?.startsWith(subjects.redisServersAnswers('')))
        raw.respond(encode({ v: 1, servers: servers() }));
    },
  });
}

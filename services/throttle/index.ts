import type { GateRequest, Verdict } from '../../contracts/index.ts';
import type { Service, ServiceContext } from '../../libs/base/service/index.ts';
import { tracer, vitals } from '../../libs/base/telemetry/index.ts';
import {
  announceReady,
  answerStatusPolls,
  Connection,
  Hops,
  serveFailedLoginCounts,
  serveRedisServers,
  subjects,
} from '../../libs/bus/index.ts';
import { Counter } from './counter.ts';

async function verdictOn({ caller, limit }: GateRequest, counter: Counter): Promise<Verdict> {
  if (!limit) return { state: 'within' };
  const counted = await counter.countRequest(limit.countedAs ?? caller.id, limit.windowSeconds);
  if (!counted) return { state: 'uncounted' };
  const remaining = limit.requests - counted.count;
  return {
    state: remaining < 0 ? 'over' : 'within',
    rate: { limit: limit.requests, remaining: Math.max(remaining, 0), resetAt: counted.resetAt },
  };
}

/** Counts each request against its caller's limit, and passes it on to policy with the verdict. Also counts failed logins. */
export async function start({ settings, log }: ServiceContext): Promise<Service> {
  const connection = await Connection.open('throttle', settings.nats, log);
  const counter = new Counter(settings.redis, log);
  answerStatusPolls(connection);
  serveRedisServers(connection, () => counter.servers());
  vitals.watch({ needs: () => ({ redis: counter.up }), details: () => ({ redis: counter.up }) });
  await counter.waitForRedis();

  const hops = new Hops(connection);
  const requests = hops.serve(subjects.authenticated, async (request) => {
    const verdict = await verdictOn(request, counter);
    tracer?.annotate(request.id, { 'pwshgate.verdict': verdict.state });
    hops.forward(subjects.counted, { ...request, verdict });
  });
  const failedLogins = serveFailedLoginCounts(connection, async (question) => ({
    v: 1,
    waitMs: await counter.countLogin(question),
  }));
  // Ready even without Redis, since callers who have no limit can still run scripts.
  const withdraw = announceReady(connection);

  return {
    async stop(): Promise<void> {
      withdraw();
      await Promise.all([requests.stop(), failedLogins.stop()]);
      counter.close();
      await connection.close();
    },
  };
}

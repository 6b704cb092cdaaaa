import { readFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { startProcess } from './running.ts';
import { tempFolder, writeFiles } from './temp-folder.ts';
import { until } from './until.ts';

export const redisPassword = 'hush-of-redis';
export const sentinelPassword = 'hush-of-sentinel';

/** A local redis-server with a password, and a client for the test's own commands. `onEnd` is given its stop. */
export async function startRedisServer(
  onEnd,
  { config = '', certificates = undefined, sentinel = false } = {},
) {
  const folder = tempFolder();
  const held = await Promise.all([holdPort(0), holdPort(0)]);
  const [port, busPort] = held.map((one) => one.port);
  const password = sentinel ? sentinelPassword : redisPassword;
  const listening = certificates
    ? `port 0\ntls-port ${port}\ntls-auth-clients no\ntls-replication yes\ntls-cluster yes
       tls-cert-file ${certificates.server.certFile}\ntls-key-file ${certificates.server.keyFile}
       tls-ca-cert-file ${certificates.caFile}`
    : `port ${port}`;
  const storing = `save ""\nmasterauth ${password}\nrepl-diskless-sync-delay 0\ncluster-port ${busPort}`;
  writeFiles(folder, {
    'redis.conf': `bind 127.0.0.1\n${listening}\nrequirepass ${password}\n${sentinel ? '' : storing}\n${config}\n`,
  });
  await Promise.all(held.map(({ release }) => release()));
  const command = ['redis-server', `${folder}/redis.conf`, ...(sentinel ? ['--sentinel'] : [])];
  const [file, ...args] = [...endingWithParent(), ...command];
  const server = startProcess(file, args, { cwd: folder });
  const tls = certificates && { ca: readFileSync(certificates.caFile) };
  const admin = new Redis({
    host: '127.0.0.1',
    port,
    password,
    tls,
    lazyConnect: true,
    enableReadyCheck: false,
  });
  admin.on('error', () => undefined);
  const kill = async () => {
    admin.disconnect();
    await server.stop('SIGKILL');
  };
  onEnd(kill);
  await server.prints(/Ready to accept|Sentinel ID is/);
  const address = `127.0.0.1:${port}`;
  return { port, busPort, address, url: `redis://${address}`, folder, admin, kill, pid: server.pid };
}

/** A primary named `counts`, its replica, and three Sentinels that know them and each other. */
export async function startSentinels(onEnd, certificates = undefined) {
  const primary = await startRedisServer(onEnd, { certificates });
  const replica = await startRedisServer(onEnd, {
    certificates,
    config: `replicaof 127.0.0.1 ${primary.port}`,
  });
  await until('the copy', async () => (await replica.admin.info()).includes('master_link_status:up'));
  const config = `sentinel monitor counts 127.0.0.1 ${primary.port} 2\nsentinel auth-pass counts ${redisPassword}
    sentinel down-after-milliseconds counts 1000\nsentinel failover-timeout counts 5000`;
  const sentinels = await Promise.all(
    [1, 2, 3].map(() => startRedisServer(onEnd, { certificates, config, sentinel: true })),
  );
  for (const { admin } of sentinels)
    await until('the Sentinels to meet', async () =>
      /status=ok.*slaves=1,sentinels=3/.test(await admin.info()),
    );
  const sentinel = {
    name: 'counts',
    addresses: sentinels.map(({ address }) => address),
    password: sentinelPassword,
  };
  return { primary, replica, sentinels, settings: { password: redisPassword, sentinel } };
}

/** Primaries that share the slots evenly, and with `withReplica` a last node that copies the first. */
export async function startCluster(onEnd, primaries, { certificates = undefined, withReplica = false } = {}) {
  const config = 'cluster-enabled yes\ncluster-node-timeout 2000\ncluster-replica-validity-factor 0';
  const nodes = await Promise.all(
    Array.from({ length: primaries + Number(withReplica) }, () =>
      startRedisServer(onEnd, { certificates, config }),
    ),
  );
  const border = (index) => Math.floor((16384 * index) / primaries);
  for (const [index, { admin }] of nodes.entries()) {
    if (index < primaries) await admin.call('CLUSTER', 'ADDSLOTSRANGE', border(index), border(index + 1) - 1);
    for (const { port, busPort } of nodes.slice(0, index))
      await admin.call('CLUSTER', 'MEET', '127.0.0.1', port, busPort);
  }
  for (const { admin } of nodes)
    await until('the cluster', async () => (await admin.cluster('INFO')).includes('cluster_state:ok'));
  if (withReplica) {
    const { admin } = nodes.at(-1);
    await admin.cluster('REPLICATE', await nodes[0].admin.cluster('MYID'));
    await until('the copy', async () => (await admin.info()).includes('master_link_status:up'));
    for (const node of nodes)
      await until('the news of it', async () => (await node.admin.cluster('NODES')).includes('slave'));
  }
  return nodes;
}

import { pino } from 'pino';
import { Connection, natsAuthorization, natsUsers, streams, subjects } from '../../libs/bus/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { start } from '../../services/audit/index.ts';
import { startNats } from '../support/servers.ts';
import { tempFolder } from '../support/temp-folder.ts';

const password = 'the-same-for-each-user';

/** NATS with each service's real permissions, and audit replicas in this process. */
export async function auditBench(onTestFinished) {
  const passwords = Object.fromEntries(natsUsers.map((user) => [user, password]));
  const nats = await startNats({ config: natsAuthorization(passwords as never) });
  const lines = [];
  const log = pino({}, { write: (line) => lines.push(JSON.parse(line)) });
  const settingsWith = (audit) =>
    loadSettings({
      env: {
        PWSHGATE_NATS_URLS: nats.url,
        PWSHGATE_NATS_PASSWORD: password,
        PWSHGATE_DATA_DIR: tempFolder(),
        PWSHGATE_AUDIT: JSON.stringify(audit),
      },
    }).settings;
  const policy = await Connection.open('policy', settingsWith({}).nats, log);
  const running = new Set<{ stop(): Promise<void> }>();
  onTestFinished(async () => {
    await Promise.all([...running].map((replica) => replica.stop()));
    await policy.close();
    await nats.stop();
  });
  const manager = await policy.manager();
  const emit = (records) => policy.store(subjects.events('policy'), { v: 1, level: 'Full', records });
  return {
    policy,
    emit,
    lines,
    logged: (words) => lines.filter(({ msg }) => msg.includes(words)),
    state: async (stream: keyof typeof streams) => (await manager.streams.info(streams[stream])).state,
    /** Another connection with audit's own rights. */
    async asAudit() {
      const connection = await Connection.open('audit', settingsWith({}).nats, log);
      running.add({ stop: () => connection.close() });
      return connection;
    },
    async replica(audit = {}) {
      const service = await start({ settings: settingsWith(audit), settingsFiles: [], log });
      running.add(service);
      return { stop: () => running.delete(service) && service.stop() };
    },
  };
}

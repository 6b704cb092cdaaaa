import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import { connect, headers } from 'nats';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort, loopback } from '../../cli/dev/ports.ts';
import { startProcess, writeFiles } from '../support/index.ts';

// JetStream ages messages out by its own stamps, so its files would not keep. These copy what the gateway
// put into them, through no code of the gateway's.

async function withNats(dataDir, work) {
  const cwd = join(dataDir, 'nats');
  const { port, release } = await holdPort(0);
  writeFiles(cwd, {
    'nats.conf': `listen: "${loopback}:${port}"\njetstream { store_dir: ".", max_file_store: 1TB }\n`,
  });
  await release();
  const [program, ...args] = [...endingWithParent(), 'nats-server', '--config', 'nats.conf'];
  const server = startProcess(program, args, { cwd });
  try {
    await server.prints(/Server is ready/);
    const nats = await connect({ servers: `${loopback}:${port}` });
    return await work(await nats.jetstreamManager(), nats.jetstream()).finally(() => nats.close());
  } finally {
    await server.stop();
  }
}

const noMessage = 10037;
const withoutServerFields = ({ metadata: _metadata, ...config }) => config;

function messageRow({ seq, subject, header, data }) {
  // A condition held for the first write, and is not part of what was stored.
  const fields = [...header].filter(([name]) => !name.startsWith('Nats-Expected-'));
  const bytes = Buffer.from(data);
  return {
    seq,
    subject,
    ...(fields.length > 0 && { fields }),
    ...(isUtf8(bytes) ? { text: bytes.toString() } : { base64: bytes.toString('base64') }),
  };
}

/** A row for each stream, followed by one for each of its messages. Of the `emptied`, no message is kept. */
export function readStreams(dataDir: string, emptied: string[]) {
  return withNats(dataDir, async (manager) => {
    const rows = [];
    for await (const { config, state } of manager.streams.list()) {
      const durable = (await manager.consumers.list(config.name).next()).filter(
        (consumer) => consumer.config.durable_name,
      );
      if (durable.length > 0 && state.messages > 0)
        throw new Error(`The positions of ${config.name}'s consumers would be lost.`);
      const consumers = durable.map((consumer) => withoutServerFields(consumer.config));
      rows.push({ stream: withoutServerFields(config), consumers });
      for (let seq = 1; seq <= state.last_seq && !emptied.includes(config.name); seq++) {
        const message = await manager.streams.getMessage(config.name, { seq }).catch((error) => {
          if (error.api_error?.err_code !== noMessage) throw error;
        });
        if (message) rows.push(messageRow(message));
      }
    }
    return rows;
  });
}

/** Each message gets its old sequence number, by which logins and cursors know it. */
export function writeStreams(dataDir: string, rows): Promise<void> {
  return withNats(dataDir, async (manager, jetStream) => {
    let [name, last] = ['', 0];
    for (const { stream, seq, subject, fields = [], text, base64 } of rows) {
      if (stream) {
        [name, last] = [stream.name, 0];
        await manager.streams.add({ ...stream, deny_delete: false });
        continue;
      }
      while (++last < seq) await manager.streams.deleteMessage(name, (await jetStream.publish(subject)).seq);
      const header = headers();
      for (const [field, values] of fields) for (const value of values) header.append(field, value);
      const data = text === undefined ? Buffer.from(base64, 'base64') : Buffer.from(text);
      const stored = await jetStream.publish(subject, data, { headers: header });
      if (stored.seq !== seq) throw new Error(`Message ${seq} of ${name} was stored as ${stored.seq}.`);
    }
    for (const { stream, consumers } of rows.filter((row) => row.stream)) {
      await manager.streams.update(stream.name, stream);
      for (const consumer of consumers) await manager.consumers.add(stream.name, consumer);
    }
  });
}

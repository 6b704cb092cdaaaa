import type { Settings, SinkSettings } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { type Connection, SinkQueue } from '../../../libs/bus/index.ts';
import { sinkName } from '../../../libs/settings/index.ts';
import { httpTransport } from './http.ts';
import { PositionKeeper } from './position-keeper.ts';
import { Sink } from './sink.ts';
import { splunkTransport } from './splunk-hec.ts';
import { syslogTransport } from './syslog.ts';
import type { Transport } from './transport.ts';

const transports: Record<SinkSettings['type'], (settings: SinkSettings, log: Log) => Transport> = {
  'splunk-hec': splunkTransport,
  syslog: syslogTransport,
  http: httpTransport,
};

/** Resolves once each sink has its position, so that it misses nothing which this replica stores. */
export async function startSinks(
  connection: Connection,
  settings: Settings['audit'],
): Promise<{ stop(): Promise<void> }> {
  const positionKeeper = new PositionKeeper(connection, settings);
  await positionKeeper.start();
  const sinks = settings.sinks.map((sink) => {
    const name = sinkName(sink);
    const log = connection.log.child({ sink: name });
    return new Sink(sink, new SinkQueue(connection, name), transports[sink.type](sink, log), log);
  });
  return {
    async stop(): Promise<void> {
      await Promise.all(sinks.map((sink) => sink.stop()));
      positionKeeper.stop();
    },
  };
}

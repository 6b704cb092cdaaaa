import { Argument, Command, InvalidArgumentError } from 'commander';
import { type ServiceName, serviceNames } from '../../../contracts/index.ts';
import type { Log, Service, ServiceContext } from '../../../libs/base/service/index.ts';
import { vitals } from '../../../libs/base/telemetry/index.ts';

interface ServeOptions {
  config?: string;
  drain?: number;
}

type Start = (context: ServiceContext) => Promise<Service & { url?: string }>;

const services: Record<ServiceName, () => Promise<{ start: Start }>> = {
  ingress: () => import('../../../services/ingress/index.ts'),
  throttle: () => import('../../../services/throttle/index.ts'),
  policy: () => import('../../../services/policy/index.ts'),
  executor: () => import('../../../services/executor/index.ts'),
  audit: () => import('../../../services/audit/index.ts'),
};

const example = `
Example:
  PWSHGATE_NATS_PASSWORD=... pwshgate serve executor --config /etc/pwshgate/settings.yaml`;

export function serveCommand(): Command {
  return new Command('serve')
    .summary('run one service')
    .description('Run one service against your own NATS and Redis.')
    .addArgument(new Argument('<service>', 'the service to run').choices(serviceNames))
    .option('--config <file>', 'the settings file')
    .option(
      '--drain <seconds>',
      'how long work in hand may take after SIGTERM or SIGINT (default: as long as a call may)',
      parseSeconds,
    )
    .addHelpText('after', example)
    .action(serve);
}

async function serve(name: ServiceName, options: ServeOptions): Promise<void> {
  // Until the service has started it holds no work, so there is nothing to drain.
  let stop = (): void => process.exit(0);
  for (const event of ['SIGTERM', 'SIGINT', 'disconnect']) process.on(event, () => stop());
  if (process.send && !process.connected) stop();

  const context = await loadContext(name, options.config);
  const { startTelemetry } = await import('../../../libs/base/telemetry/start.ts');
  const { monitoringUrl, flush } = await startTelemetry(name, context);
  const { start } = await services[name]();
  const service = await start(context);
  await vitals.probes.link?.confirmSubscriptions();
  vitals.phase = 'serving';
  stop = (): void => {
    stop = (): void => {};
    vitals.phase = 'draining';
    void drainAndExit(
      { stop: () => service.stop().finally(flush) },
      options.drain ?? longestCall(context.settings),
      context.log,
    );
  };
  if (process.connected) process.send?.({ ready: true, url: service.url, monitoringUrl }, () => {});
}

async function loadContext(name: ServiceName, file: string | undefined): Promise<ServiceContext> {
  const [{ createLog }, { loadSettings }, { formatFinding }] = await Promise.all([
    import('../../../libs/base/service/index.ts'),
    import('../../../libs/settings/index.ts'),
    import('../../../libs/base/yaml-file/index.ts'),
  ]);
  const { settings, files, warnings } = loadSettings({ file, env: process.env });
  const log = createLog(name, settings.logLevel);
  for (const warning of warnings) log.warn({ settingsWarning: formatFinding(warning) }, 'Check the settings');
  return { settings, settingsFiles: files, log };
}

/** In seconds, with ten more for the bus. */
export function longestCall({ listen, limits }: ServiceContext['settings']): number {
  return listen.drainDelaySeconds + limits.queueWaitSeconds + limits.timeoutSeconds + 10;
}

async function drainAndExit(service: Service, seconds: number, log: Log): Promise<void> {
  setTimeout(() => {
    log.warn({ seconds }, 'Stopped with work unfinished');
    process.exit(1);
  }, seconds * 1000);
  try {
    await service.stop();
    process.exit(0);
  } catch (error) {
    log.error({ err: error }, 'Did not stop cleanly');
    process.exit(1);
  }
}

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (seconds > 0 && seconds <= 86_400) return seconds;
  throw new InvalidArgumentError('Give a number of seconds above 0, up to 86400.');
}

import { readFileSync } from 'node:fs';
import { parse, stringify } from 'yaml';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { findProgram } from '../../libs/base/programs/index.ts';
import { startProcess, tempFolder, writeFiles } from '../support/index.ts';

export const monitoringFile = (name) => packagePath('deploy', 'monitoring', name);
export const readMonitoringFile = (name) => parse(readFileSync(monitoringFile(name), 'utf8'));

export const alertRules = readMonitoringFile('alerts.yml').groups.flatMap(({ rules }) => rules);
export const dashboardQueries = readMonitoringFile('dashboard.json')
  .panels.flatMap(({ targets = [] }) => targets)
  .map(({ expr }) => expr.replace(/\$__(rate_interval|range)/g, '1m'));

export const promtool = (args, input = undefined) =>
  startProcess(findProgram('promtool') ?? 'promtool', args, { input }).ended;

/** With the example's configuration and rules, but quicker, and with only these targets. */
export async function startPrometheus(urls) {
  const cwd = tempFolder();
  const { dns_sd_configs: _, ...job } = readMonitoringFile('prometheus.yml').scrape_configs[0];
  writeFiles(cwd, {
    'prometheus-targets.json': JSON.stringify([{ targets: urls.map((url) => new URL(url).host) }]),
    'prometheus.yml': stringify({
      global: { scrape_interval: '1s', evaluation_interval: '1s' },
      rule_files: [monitoringFile('alerts.yml')],
      scrape_configs: [job],
    }),
  });
  const { port, release } = await holdPort(0);
  await release();
  const flags = [
    '--config.file=prometheus.yml',
    '--storage.tsdb.path=data',
    `--web.listen-address=127.0.0.1:${port}`,
  ];
  const [file, ...args] = [...endingWithParent(), findProgram('prometheus') ?? 'prometheus', ...flags];
  const running = startProcess(file, args, { cwd });
  await running.prints(/ready to receive web requests/);
  const ask = async (path) => {
    const { status, data, error } = JSON.parse(
      await (await fetch(`http://127.0.0.1:${port}/api/v1/${path}`)).text(),
    );
    if (status !== 'success') throw new Error(`${path}: ${error}`);
    return data;
  };
  const query = async (expr) => (await ask(`query?${new URLSearchParams({ query: expr })}`)).result;
  return { ask, query, stop: () => running.stop('SIGKILL') };
}

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../libs/base/package/index.ts';
import { metricTable } from '../../libs/base/telemetry/metric-table.ts';
import { alertRules, monitoringFile, promtool, readMonitoringFile } from './prometheus.ts';

const page = (name) => readFileSync(packagePath('docs', 'operate', name), 'utf8');
const names = alertRules.map(({ alert }) => alert);

test.each([
  ['test', 'rules', 'alerts.test.yml'],
  ['check', 'config', 'prometheus.yml'],
])('promtool %s %s passes', async (verb, what, file) => {
  const { code, stdout, stderr } = await promtool([verb, what, monitoringFile(file)]);
  expect(code, stdout + stderr).toBe(0);
});

test.each([true, false])('every alert has a case in which firing is %s', (fires) => {
  const cases = readMonitoringFile('alerts.test.yml').tests.flatMap((one) => one.alert_rule_test);
  const tested = cases.filter((one) => one.exp_alerts.length > 0 === fires).map((one) => one.alertname);
  expect([...new Set(tested)]).toEqual(names);
});

test('every alert names its own section of docs/operate/runbooks.md, which has no other', () => {
  expect([...page('runbooks.md').matchAll(/^## (.+)$/gm)].map(([, title]) => title)).toEqual(names);
  for (const { alert, annotations } of alertRules)
    expect(annotations.runbook).toBe(`docs/operate/runbooks.md#${alert.toLowerCase()}`);
});

test('docs/operate/monitoring.md lists every metric with its type and labels', () => {
  const rows = [...page('monitoring.md').matchAll(/^\| `pwshgate_(\w+)` \| (\w+) \|[^|]*\|([^|]*)\|/gm)];
  expect(rows.map(([, name, type, labels]) => [name, type, labels.match(/\w+/g) ?? []])).toEqual(
    Object.entries(metricTable).map(([name, { type, labels }]) => [name, type, labels]),
  );
});

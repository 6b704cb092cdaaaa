// Sends one allowed and one refused script through a gateway that runs on the example items.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadItems } from '../dist/libs/access/items/index.js';
import { signToken } from '../dist/libs/access/tokens/index.js';

const allowed = 'Get-Date | Select-Object Year, Month, Day';
const refused = 'Get-Date; Remove-Item report.txt';
const pasteLifetimeSeconds = 8 * 3600;

export async function showDemo({ url, dataDir, itemsDir, keyName, settings }) {
  const key = loadItems(itemsDir).items.find(({ item }) => item.kind === 'ApiKey' && item.name === keyName);
  if (!key) throw new Error(`${itemsDir} no longer holds the key ${keyName}.`);
  const lifetimeSeconds = Math.min(pasteLifetimeSeconds, settings.tokens.maxLifetimeSeconds ?? Infinity);
  const { sharedSecret: secret, accessKeyId: keyId } = key.item;
  const token = await signToken({ secret, keyId, audience: url, lifetimeSeconds });
  const gateway = { url, token, auditFile: join(dataDir, 'audit', 'audit.jsonl') };

  await showCall(gateway, 'A script that the policy allows', allowed, 'scriptCompleted');
  await showCall(gateway, 'A script that the policy refuses', refused, 'commandBlocked');
  const expiry = new Date(Date.now() + lifetimeSeconds * 1000).toTimeString().slice(0, 5);
  console.log(`
Try it from another terminal (the token is good until ${expiry}):

  curl -s ${url}/v1/runs -H 'Authorization: Bearer ${token}' -H 'Content-Type: application/json' -d '${JSON.stringify({ script: allowed })}'`);
}

async function showCall({ url, token, auditFile }, title, script, lastAction) {
  const response = await fetch(`${url}/v1/runs`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ script }),
  });
  const answer = await response.text();
  const requestId = response.headers.get('x-request-id');
  const records = await auditRecords(auditFile, requestId, lastAction);
  console.log(`
${title}: ${script}

  HTTP ${response.status} ${answer}

  Audit records of request ${requestId}:
${records.map((record) => `    ${describe(record)}`).join('\n')}`);
}

/** The log is written after the answer, so this waits a little for the request's last record. */
async function auditRecords(file, requestId, lastAction) {
  for (let triesLeft = 100; ; triesLeft--) {
    const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
    const records = lines.filter((line) => line.includes(requestId)).map((line) => JSON.parse(line));
    if (triesLeft === 0 || records.some(({ action }) => action === lastAction)) return records;
    await sleep(50);
  }
}

function describe(record) {
  const fields = ['ip', 'user', 'apiKey', 'policy', 'command', 'line', 'column', 'durationMs'];
  const details = fields.filter((field) => field in record).map((field) => `${field}=${record[field]}`);
  return `${record.action.padEnd(23)} ${details.join(' ')}`;
}

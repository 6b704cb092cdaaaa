import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { validators } from '../../../contracts/index.ts';
import { tempFolder } from '../../../test/support/temp-folder.ts';
import { checkSettings, settingVariables } from '../../settings/index.ts';
import { loadItems } from './index.ts';

const validatorOf = validators();
const file = join(tempFolder(), 'fuzzed.yaml');
const secrets = ['9f86d081884c7d659a2feaa0c55ad015a3bf4f1b', 'n4bQgYhMfWWaL-qgxVrQFaO_TxsrC4Is0V1sFbDwCgg'];

const itemsText = (secret) => `kind: Policy
name: p
allowedCommands: |
  Get-Date
sandbox: {read: [a], network: true}
---
kind: ApiKey
name: k
policy: p
sharedSecret: ${secret}
expires: 2099-01-01
---
{kind: ApiKey, name: j, profile: x, sharedSecret: "${secret}", policy: q}
---
kind: ApiKey
name: i
sharedSecretFrom: {env: ${secret}}
---
kind: Secret
name: s
value: ${secret}
userName: u
onlyTo: [a.example:443]
header: X-Key
---
{kind: Secret, name: t, value: '${secret}'}
`;

const settingsText = (secret) => `publicUrls: [https://gw.example]
services:
  remoting: {profile: a, allowedCommands: [Get-Date]}
legacySharedSecret: ${secret}
redis: {url: 'redis://:${secret}@localhost', passwordFrom: {file: ${secret}}}
audit:
  sinks:
    - {type: splunk-hec, token: ${secret}}
`;

const pieces = fc.constantFrom(
  ...[
    '',
    '\n',
    '\n  ',
    '\t',
    ' ',
    ': ',
    ',',
    '"',
    "'",
    '[',
    ']',
    '{',
    '}',
    '- ',
    '#',
    '|',
    '>',
    '? ',
    '\\',
    '%',
  ],
  ...[
    '!',
    '!!binary ',
    '&a ',
    '*a',
    '*',
    '\n---\n',
    '\n...\n',
    '<<: ',
    '__proto__: ',
    'null',
    '\0',
    '\u2028',
  ],
);
const edits = fc.array(fc.tuple(fc.nat(999), fc.nat(15), pieces), { minLength: 1, maxLength: 4 });

/** The secret stands as one character while the text is damaged, so that it stays whole. */
function damage(template, secret, changes) {
  const damaged = changes.reduce((text, [place, removed, added]) => {
    const at = place % text.length;
    return text.slice(0, at) + added + text.slice(at + (removed > 7 ? 0 : removed * 2));
  }, template('§'));
  return damaged.replaceAll('§', secret);
}

function expectNoLeak(findings, secret) {
  const said = JSON.stringify(findings);
  for (let at = 0; at + 10 <= secret.length; at += 5) expect(said).not.toContain(secret.slice(at, at + 10));
}

test('damaged items never throw, leak a secret or break the schema', () => {
  let loaded = 0;
  fc.assert(
    fc.property(fc.constantFrom(...secrets), edits, (secret, changes) => {
      writeFileSync(file, damage(itemsText, secret, changes));
      const { items, findings } = loadItems(file, { env: {} });
      expectNoLeak(findings, secret);
      for (const { item } of items) expect(validatorOf('Item')(item)).toBe(true);
      loaded += items.length;
    }),
    { seed: 1, numRuns: 400 },
  );
  expect(loaded).toBeGreaterThan(40);
});

test('damaged settings never throw or leak a secret', () => {
  fc.assert(
    fc.property(fc.constantFrom(...secrets), edits, (secret, changes) => {
      writeFileSync(file, damage(settingsText, secret, changes));
      expectNoLeak(checkSettings({ file, env: {} }).findings, secret);
    }),
    { seed: 2, numRuns: 400 },
  );
});

test('any variables give valid settings or an error', () => {
  const names = fc.constantFrom(...settingVariables().map(({ name }) => name));
  const values = fc.oneof(
    fc.json({ maxDepth: 2 }),
    fc.string(),
    pieces,
    fc.constantFrom('true', '9999', 'host', '{}'),
  );
  fc.assert(
    fc.property(fc.dictionary(names, values, { maxKeys: 3 }), (env) => {
      const { settings, findings } = checkSettings({ env });
      if (settings) expect(validatorOf('Settings')(settings)).toBe(true);
      else expect(findings.map(({ severity }) => severity)).toContain('error');
    }),
    { seed: 3, numRuns: 400 },
  );
});

test('any bytes give findings at worst', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 64 }), (bytes) => {
      writeFileSync(file, bytes);
      expect(loadItems(file).items).toEqual([]);
    }),
    { seed: 4, numRuns: 300 },
  );
});

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { packagePath } from '../../libs/base/package/index.ts';
import { natsAuthorization, natsUsers } from '../../libs/bus/permissions.ts';
import { buckets, streams, subjects } from '../../libs/bus/transport/subjects.ts';

const file = 'contracts/v1/asyncapi.yaml';
const document = parse(readFileSync(packagePath(file), 'utf8'));
const channels = Object.entries(document.channels);

const passwords = Object.fromEntries(natsUsers.map((user) => [user, 'none']));
const users = natsAuthorization(passwords)
  .match(/^\{$.*?^\}$/gms)
  .map((block) => JSON.parse(block));

const asPattern = (address) => address.replace(/\{\w+\}/g, '*');

/** A parameter may stand for several tokens, so a pattern that ends in one covers the rest. */
function overlap(one, other) {
  const [ours, theirs] = [one.split('.'), other.split('.')];
  const [shorter] = [ours, theirs].toSorted((a, b) => a.length - b.length);
  const isOpen = (token) => token === '*' || token === '>';
  return (
    (ours.length === theirs.length || isOpen(shorter.at(-1))) &&
    shorter.every((_, at) => ours[at] === theirs[at] || isOpen(ours[at]) || isOpen(theirs[at]))
  );
}

const whoMay = (verb, subject) =>
  users
    .filter(({ permissions }) => permissions[verb].allow.some((allowed) => overlap(allowed, subject)))
    .map(({ user }) => user);

test('it is valid AsyncAPI 3', () => {
  const { definitions, ...schema } = createRequire(import.meta.url)(
    '@asyncapi/specs/schemas/3.0.0-without-$id.json',
  );
  const ajv = new Ajv({
    strict: false,
    validateFormats: false,
    validateSchema: false,
    code: { optimize: false },
  });
  const validate = ajv.compile({ ...schema, definitions });
  expect(validate(document), ajv.errorsText(validate.errors)).toBe(true);
  expect(validate({ ...document, operations: { wrong: { action: 'publish' } } })).toBe(false);
});

test('each reference leads somewhere, and each parameter is described', () => {
  const references = [...JSON.stringify(document).matchAll(/"\$ref":"([^#"]*)#?([^"]*)"/g)];
  const broken = references.filter(([, name, pointer]) => {
    const target = name ? JSON.parse(readFileSync(packagePath('contracts/v1', name), 'utf8')) : document;
    return (
      pointer
        .split('/')
        .slice(1)
        .reduce((value, key) => value?.[key], target) === undefined
    );
  });
  expect(broken.map(([reference]) => reference)).toEqual([]);
  for (const [name, { address, parameters = {} }] of channels)
    expect(Object.keys(parameters), name).toEqual(address.match(/(?<=\{)\w+/g) ?? []);
});

test('it has a channel for each subject and bucket, and no other', () => {
  const wanted = Object.entries(subjects).map(([name, subject]) => [
    name,
    typeof subject === 'string' ? subject : subject('*', '*', '*'),
  ]);
  for (const [name, bucket] of Object.entries(buckets)) {
    const isObjectStore = whoMay('publish', `$O.${bucket}.>`).length > 0;
    wanted.push([`${name}Bucket`, `${isObjectStore ? '$O' : '$KV'}.${bucket}.*`]);
  }
  const advice = `In ${file}, give each a channel under the name shown, with a {parameter} for each *, a description and its messages`;
  expect(
    Object.fromEntries(channels.map(([name, { address }]) => [name, asPattern(address)])),
    advice,
  ).toEqual(Object.fromEntries(wanted));
});

test('each stream is named by the channel that it keeps', () => {
  // A restore makes this one empty, and removes it at once.
  const kept = Object.values(streams).filter((name) => name !== streams.restoreTrial);
  const named = channels
    .map(([, channel]) => channel['x-stream'])
    .filter((name) => name && !/^(KV|OBJ)_/.test(name));
  expect(named.toSorted(), `In ${file}, put x-stream on that channel`).toEqual(kept.toSorted());
});

test('its operations say who may send and receive, as the permissions have it', () => {
  const wanted = channels.flatMap(([name, { address, 'x-stream': stream }]) => {
    const reading = stream
      ? [`$JS.API.STREAM.MSG.GET.${stream}`, `$JS.API.CONSUMER.MSG.NEXT.${stream}.*`]
      : [];
    const receivers = [
      ...whoMay('subscribe', asPattern(address)),
      ...reading.flatMap((subject) => whoMay('publish', subject)),
    ];
    const operation = (action, allowed) => [
      `${name}.${action}`,
      {
        action,
        channel: { $ref: `#/channels/${name}` },
        'x-users': natsUsers.filter((user) => allowed.includes(user)),
      },
    ];
    return [operation('send', whoMay('publish', asPattern(address))), operation('receive', receivers)];
  });
  const line = ([name, operation]) =>
    `  ${name}: ${stringify(operation, { collectionStyle: 'flow', flowCollectionPadding: false, lineWidth: 0 })}`;
  const present = Object.entries(document.operations).map(line);
  const missing = wanted.map(line).filter((one) => !present.includes(one));
  expect(missing.length, `In ${file}, add or replace these under operations:\n${missing.join('')}`).toBe(0);
  expect(Object.keys(document.operations).toSorted()).toEqual(wanted.map(([name]) => name).toSorted());
});

test("the permissions name no subject of the gateway's that it lacks", () => {
  const allowed = users.flatMap(({ permissions }) => [
    ...permissions.publish.allow,
    ...permissions.subscribe.allow,
  ]);
  const unknown = allowed
    .filter((subject) => !/^(\$JS|_INBOX)\./.test(subject))
    .filter((subject) => !channels.some(([, { address }]) => overlap(subject, asPattern(address))));
  expect(unknown, `Add each to libs/bus/transport/subjects.ts and to ${file}`).toEqual([]);
});

import { expect, test } from 'vitest';
import { schemas } from '../../contracts/schemas.ts';
import { entryOf, sandboxes, withChanges } from './fields.ts';
import { fieldsOf, kinds } from './kinds.ts';

const { definitions } = schemas.find(({ title }) => title === 'Item');
const fieldsFor = (kind) => fieldsOf(kinds.find(({ name }) => name === kind));
const edit = (kind, item, changes) => withChanges(item, changes, fieldsFor(kind));
/** The gateway writes these, or only a file may. */
const notInForms = /^(version|kind|file|rules|broken|byOperator|keepSecret|previousSharedSecret|\w+From)$/;
/** A script's files are shown beside its form, and kept as they are. */
const ofFiles = ['include', 'includedFiles', 'files', 'fileName', 'fileSha256', 'folder'];

test.each(Object.keys(definitions).filter((name) => /(?<!Stored|AppToken)Item$/.test(name)))(
  'the form of %s has each field that a request can write, with its default',
  (definition) => {
    const { properties } = definitions[definition];
    const fields = fieldsFor(properties.kind.const);
    const writable = Object.keys(properties).filter(
      (name) => !notInForms.test(name) && !ofFiles.includes(name),
    );
    expect(new Set(fields.map(({ path }) => path.split('.')[0]))).toEqual(new Set(writable));
    for (const field of fields.filter(({ path }) => properties[path]?.default !== undefined))
      expect(entryOf(undefined, field), field.path).toBe(
        entryOf({ [field.path]: properties[field.path].default }, field),
      );
  },
);

test('what was not changed stays exactly as it is', () => {
  const item = {
    kind: 'Policy',
    name: 'a',
    description: ' two\nlines ',
    allowedCommands: [],
    fromANewerRelease: 1,
  };
  expect(edit('Policy', item, { timeoutSeconds: ' 1.5 ' })).toEqual({ ...item, timeoutSeconds: 1.5 });
});

test('an emptied allowlist grants nothing, and only asking for the default removes it', () => {
  const item = { fullLanguage: true, allowedCommands: ['Get-Date'], transfers: { upload: ['Media'] } };
  expect(edit('Policy', item, { allowedCommands: ' \n', 'transfers.upload': '' })).toEqual({
    fullLanguage: true,
    allowedCommands: [],
    transfers: { upload: [] },
  });
  expect(edit('Policy', item, { allowedCommands: null, 'transfers.upload': null })).toEqual({
    fullLanguage: true,
  });
});

test("the sandbox is the gateway's, the item's own or the whole machine", () => {
  const closed = { read: [], write: [], network: false };
  const field = fieldsFor('Policy').find(({ path }) => path === 'sandbox');
  expect([{}, { sandbox: closed }, { sandbox: 'host' }].map((item) => entryOf(item, field))).toEqual([
    '',
    sandboxes.own,
    sandboxes.host,
  ]);
  expect(edit('Role', { sandbox: closed }, { sandbox: sandboxes.host, 'sandbox.write': '/b' })).toEqual({
    sandbox: 'host',
  });
  expect(edit('Policy', { sandbox: 'host' }, { sandbox: sandboxes.own })).toEqual({ sandbox: closed });
  expect(edit('Policy', {}, { sandbox: sandboxes.own, 'sandbox.read': '/a' })).toEqual({
    sandbox: { ...closed, read: ['/a'] },
  });
  expect(edit('Policy', { sandbox: closed }, { sandbox: '', 'sandbox.read': '/a' })).toEqual({});
});

test("a pin survives an edit of its list, and a script's line ends one of its text", () => {
  const pinned = { name: 'with space', sha256: 'ab'.repeat(32) };
  const field = fieldsFor('Policy').find(({ path }) => path === 'approvedScripts');
  const item = { approvedScripts: [pinned] };
  expect(edit('Policy', item, { approvedScripts: `${entryOf(item, field)}\nother` })).toEqual({
    approvedScripts: [pinned, 'other'],
  });
  expect(edit('Script', { body: 'a\r\nb' }, { body: 'a\nc\n' })).toEqual({ body: 'a\r\nc\r\n' });
});

test('a password keeps its spaces, and what is no number reaches the gateway as it was typed', () => {
  expect(edit('Identity', {}, { password: ' spaced ' })).toEqual({ password: ' spaced ' });
  expect(edit('ApiKey', { requestLimit: 5 }, { requestLimit: '1,000' })).toEqual({ requestLimit: '1,000' });
});

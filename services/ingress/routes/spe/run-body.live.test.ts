import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { consoleBody, runBody } from './run-body.ts';

const awkward = 'a <b> & "c" _x0041_ \r\n\t\0 bär 😀';
const error = { message: awkward, errorCategory: 'NotSpecified', fullyQualifiedErrorId: 'id' };
const record = (stream, position, message = stream) => ({ stream, position, message });
const body = (run, format, more = {}) =>
  runBody({ output: [], errors: [], records: [], ...run }, { format, captureStreams: true, ...more }, 'r');

function pwsh(script, input = '') {
  const prelude =
    '$objects = [Management.Automation.PSSerializer]::DeserializeAsList([Console]::In.ReadToEnd());';
  const command = `${input && prelude} ConvertTo-Json -EscapeHandling EscapeNonAscii @(${script})`;
  return JSON.parse(execFileSync('pwsh', ['-NoProfile', '-Command', command], { input, encoding: 'utf8' }));
}

test('records keep their place among the output, and large numbers their digits', () => {
  const run = { output: ['12345678901234567890', '2'], records: [record('debug', 0), record('warning', 9)] };
  expect(body(run, 'json')).toBe(
    '{"output":[{"RecordType":"DebugRecord","Message":"debug"},12345678901234567890,2,' +
      '{"RecordType":"WarningRecord","Message":"warning"}],"errors":[]}',
  );
  expect(body(run, 'raw', { captureStreams: false })).toBe('123456789012345678902');
});

test('no output and no errors is an empty body', () => {
  expect([body({}, 'clixml'), body({}, 'raw')]).toEqual(['', '']);
});

test('console text is followed by one line for each error', () => {
  const errors = [{ message: 'one\r\ntwo' }, { message: 'three' }];
  expect(consoleBody({ output: ['text'], errors })).toBe('text\none two\nthree\n');
});

test('PowerShell reads the records, between objects that refer to each other', () => {
  const output = [
    '<Obj RefId="0"><TN RefId="0"><T>Thing</T></TN><ToString>first</ToString></Obj>',
    '<Obj RefId="1"><TNRef RefId="0" /><ToString>second</ToString></Obj>',
    '<Ref RefId="0" />',
  ];
  const records = [record('verbose', 1, awkward), record('information', 2)];
  const read = pwsh(
    '$objects | % { "$($_.PSTypeNames[0])|$($_.ToString())|$($_.Message)$($_.Exception.Message)" }',
    body({ output, records, errors: [error] }, 'clixml'),
  );
  const automation = 'Deserialized.System.Management.Automation';
  expect(read).toEqual([
    'Deserialized.Thing|first|',
    `${automation}.VerboseRecord|${awkward}|${awkward}`,
    'Deserialized.Thing|second|',
    `${automation}.InformationRecord|information|information`,
    'Deserialized.Thing|first|',
    `${automation}.ErrorRecord|${awkward}|${awkward}`,
  ]);
});

test("an error has every category's number, and shows in PowerShell's error view", () => {
  const categories = pwsh('[Enum]::GetNames([Management.Automation.ErrorCategory])');
  const invocationInfo = {
    scriptName: '',
    scriptLineNumber: 2,
    offsetInLine: 1,
    line: 'x',
    positionMessage: 'At',
  };
  const errors = categories.map((errorCategory, index) => ({
    ...error,
    message: 'boom',
    errorCategory,
    invocationInfo: index === 0 ? invocationInfo : undefined,
  }));
  const [located, bare, ...read] = pwsh(
    `$objects[0] | Out-String; $objects[1] | Out-String
     $objects | % { "$([Management.Automation.ErrorCategory]$_.ErrorCategory_Category) $($_.FullyQualifiedErrorId)" }`,
    body({ errors }, 'clixml'),
  );
  expect(read).toEqual(categories.map((category) => `${category} id`));
  expect(located).toContain('boom');
  expect(bare).toContain('boom');
});

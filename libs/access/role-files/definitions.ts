import type { DataNode, Definition } from '../../../contracts/index.ts';
import { quote } from '../../base/yaml-file/index.ts';
import type { DataReader } from './data-reader.ts';
import { handsOver } from './known-commands.ts';

const scopePrefix = /^(global|script|local|private):/i;

/** Reads entries of a Name and one value. JEA's Description and Options are accepted, and have no effect. */
function readDefinitions(
  reader: DataReader,
  node: DataNode | undefined,
  [key, valueKey, example]: [string, 'Value' | 'ScriptBlock', string],
  readValue: (value: DataNode, name: string) => string | undefined,
): Definition[] {
  return reader.tables(node, key, `@{ Name = 'Name'; ${valueKey} = ${example} }`).flatMap((table) => {
    const fields = reader.fields(
      table,
      ['Name', valueKey, 'Description', 'Options'],
      `key of a ${key} entry`,
    );
    const written = reader.required(fields.Name, 'Name', table);
    const valueNode = fields[valueKey] ?? reader.error(table, `${valueKey} is missing.`);
    if (!written || !valueNode) return [];
    const name = written.text.replace(scopePrefix, '');
    if (name === '' || /[\p{Cc}:\\/]/u.test(name))
      reader.error(written.place, `${quote(written.text)} is not a plain name.`);
    const value = readValue(valueNode, name);
    return value === undefined
      ? []
      : [{ name, value, ...(valueKey === 'ScriptBlock' && { details: valueNode.details }) }];
  });
}

const hazards = {
  code: (call: string): string =>
    `turns text into code with ${call}, so it takes only plain words from its caller.`,
  command: (call: string): string =>
    `could take its caller's text for a command's name with ${call}, so that parameter needs a ValidateSet or a ValidatePattern.`,
  unseen: (call: string): string =>
    `lets any text of its caller's reach ${call}. If that can run the text, give the parameter a ValidateSet or a ValidatePattern.`,
};

export function readFunctions(reader: DataReader, node: DataNode | undefined): Definition[] {
  return readDefinitions(reader, node, ['FunctionDefinitions', 'ScriptBlock', '{ ... }'], (body, name) => {
    if (body.kind !== 'block') return reader.error(body, 'ScriptBlock must be a script block, in braces.');
    for (const call of body.evaluations ?? [])
      reader.warn(call, `The function ${quote(name)} ${hazards[call.hazard ?? 'code'](call.name)}`);
    return body.text;
  });
}

export function readAliases(reader: DataReader, node: DataNode | undefined): Definition[] {
  return readDefinitions(reader, node, ['AliasDefinitions', 'Value', "'Get-Date'"], (value, name) => {
    const target = reader.required(value, 'Value', value)?.text;
    if (target && handsOver(target))
      reader.warn(value, `The alias ${quote(name)} leads to ${quote(target)}, which hands over the machine.`);
    return target;
  });
}

export function readVariables(reader: DataReader, node: DataNode | undefined): Definition[] {
  return readDefinitions(reader, node, ['VariableDefinitions', 'Value', "'text'"], (value) =>
    reader.sourceOf(value),
  );
}

export function readEnvironment(reader: DataReader, node: DataNode | undefined): Definition[] {
  return reader
    .tables(node, 'EnvironmentVariables', "@{ NAME = 'text' }")
    .flatMap(({ entries = [] }) => entries)
    .flatMap((entry) => {
      if (!/^[^=\p{Cc}]+$/u.test(entry.key))
        reader.error(
          entry,
          'The name of an environment variable cannot be empty, or hold = or a control character.',
        );
      const value = reader.word(entry.value, "An environment variable's value");
      return value ? [{ name: entry.key, value: value.text }] : [];
    });
}

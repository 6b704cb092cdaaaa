import type { CommandEntry, DataNode, ParameterEntry } from '../../../contracts/index.ts';
import { type Place, quote } from '../../base/yaml-file/index.ts';
import { splitName } from '../grant/index.ts';
import type { DataReader, Word } from './data-reader.ts';

export interface PlacedCommand {
  entry: CommandEntry;
  place: Place;
}

export const commandKeys = {
  cmdlets: 'VisibleCmdlets',
  functions: 'VisibleFunctions',
  aliases: 'VisibleAliases',
} as const;

export function readCommands(
  reader: DataReader,
  node: DataNode | undefined,
  list: CommandEntry['list'],
): PlacedCommand[] {
  const key = commandKeys[list];
  return reader.list(node).flatMap((item): PlacedCommand[] => {
    const isTable = item.kind === 'table' && list !== 'aliases';
    const fields = isTable ? reader.fields(item, ['Name', 'Parameters'], `key of a ${key} entry`) : {};
    const name = isTable
      ? reader.required(fields.Name, 'Name', item)
      : reader.word(item, `An entry of ${key}`);
    const parameters = fields.Parameters && { parameters: readParameters(reader, fields.Parameters) };
    if (!name || !isCommandName(reader, name)) return [];
    return [{ entry: { name: name.text, list, ...parameters }, place: name.place }];
  });
}

function isCommandName(reader: DataReader, { text, place }: Word): boolean {
  const { module, name } = splitName(text);
  if (name !== '' && module !== '' && !/[\\/]/.test(module ?? '') && !/[\s,;/]/.test(name)) return true;
  if (/^[^\s\\/,;:]*[^\s\\/,;:.~]\/[^\s\\/,;]+$/.test(text)) {
    reader.warn(
      place,
      `${quote(text)} names no command, so it allows nothing. Write ${quote(text.replace('/', '\\'))}, with a backslash.`,
    );
    return false;
  }
  reader.error(
    place,
    `${quote(text)} is not a command's name. Write 'Name' or 'Module\\Name', each in quotes of its own. A program belongs in VisibleExternalCommands.`,
  );
  return false;
}

function readParameters(reader: DataReader, node: DataNode): ParameterEntry[] {
  return reader.tables(node, 'Parameters', "@{ Name = 'Path' }").flatMap((table): ParameterEntry[] => {
    const fields = reader.fields(table, ['Name', 'ValidateSet', 'ValidatePattern'], 'key of a parameter');
    const name = reader.required(fields.Name, 'Name', table);
    if (name && /^\p{Pd}|[\s,*?]/u.test(name.text)) {
      reader.error(
        name.place,
        `${quote(name.text)} is not a parameter's name. Give one, with no dash or wildcard.`,
      );
    }
    const set = readValues(reader, fields.ValidateSet, 'ValidateSet');
    const patterns = readValues(reader, fields.ValidatePattern, 'ValidatePattern');
    const rule = fields.ValidateSet ?? fields.ValidatePattern;
    if (rule && reader.list(fields.ValidateSet).length + reader.list(fields.ValidatePattern).length === 0) {
      const key = fields.ValidateSet ? 'ValidateSet' : 'ValidatePattern';
      reader.error(rule, `${key} is empty. Fill it, or remove it to allow any value.`);
    }
    if (rule && set.length > 0 && patterns.length > 0)
      reader.warn(rule, 'ValidateSet has no effect here, since ValidatePattern overrides it.');
    if (!name) return [];
    return [{ name: name.text, ...(set.length > 0 && { set }), ...(patterns.length > 0 && { patterns }) }];
  });
}

function readValues(reader: DataReader, node: DataNode | undefined, key: string): string[] {
  for (const item of reader.list(node)) {
    if (item.patternFault) reader.error(item, `This is not a .NET regular expression: ${item.patternFault}.`);
    if (item.kind === 'number' && item.text !== reader.sourceOf(item))
      reader.warn(item, `This number counts as ${item.text}. Put it in quotes to keep it as written.`);
  }
  return reader.words(node, key).map(({ text }) => text);
}

import { basename } from 'node:path';
import type { ScriptEntry, ScriptItem } from '../../../contracts/index.ts';
import { describeReadError, readSmallTextFile } from '../../base/text/index.ts';
import { quote } from '../../base/yaml-file/index.ts';
import { defaultFileName, entryName, entryPin } from '../grant/index.ts';
import type { ItemContext } from './loaded.ts';

const maxBodyBytes = 512 * 1024;
// The limit is on the text, so that a script fits or not in every encoding alike.
const maxFileBytes = maxBodyBytes * 4 + 4;

export function finishScript(script: ScriptItem, context: ItemContext): void {
  const { report } = context;
  const { file } = script;
  delete script.file;
  if (report.isFaulty(['body']) || report.isFaulty(['file'])) return;
  if ((file === undefined) === (script.body === undefined)) {
    report.error(['file'], file ? 'Give body or file, not both.' : 'The script needs a body or a file.');
    return;
  }
  if (file !== undefined) script.body = readBody(file, context);
  if (file?.toLowerCase().endsWith('.ps1') && basename(file) !== defaultFileName(script.name ?? ''))
    script.fileName ??= basename(file);
  const at = [file ? 'file' : 'body'];
  if (script.body?.trim() === '') report.warn(at, 'The script is empty.');
  if (Buffer.byteLength(script.body ?? '') > maxBodyBytes) {
    report.error(at, 'The script is larger than 512 KiB. Move its functions into a module.');
  }
}

function readBody(written: string, { report, locate, scriptFiles, read }: ItemContext): string | undefined {
  const file = locate(written, ['file']);
  if (report.isFaulty(['file'])) return undefined;
  scriptFiles.add(file);
  try {
    return readSmallTextFile(file, maxFileBytes, read);
  } catch (error) {
    report.error(['file'], `The file ${quote(written)} cannot be read. ${describeReadError(error)}`);
    return undefined;
  }
}

export function referToScripts(
  entries: ScriptEntry[],
  type: 'script' | 'trustedScript',
  field: string,
  { report, references }: Pick<ItemContext, 'report' | 'references'>,
): void {
  for (const [index, entry] of entries.entries()) {
    if (report.isFaulty([field, index])) continue;
    references.push({
      type,
      name: entryName(entry),
      pin: entryPin(entry),
      place: report.placeOf([field, index]),
    });
  }
}

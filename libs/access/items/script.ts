import { hash } from 'node:crypto';
import { basename } from 'node:path';
import type { ScriptEntry, ScriptItem } from '../../../contracts/index.ts';
import { decodeScript, describeReadError, readSmallFile } from '../../base/text/index.ts';
import { quote } from '../../base/yaml-file/index.ts';
import { defaultFileName, entryName, entryPin, meetsPin } from '../grant/index.ts';
import { isFileName, isFolderPath, settleIncludedFiles, takeWrittenFiles } from './included-files.ts';
import type { ItemContext } from './loaded.ts';

const maxBodyBytes = 512 * 1024;
// The limit is on the text, so that a script fits or not in every encoding alike.
const maxFileBytes = maxBodyBytes * 4 + 4;

/** A change to any item reads all scripts again, and one that has not changed is read as the same buffer. */
const oddHashes = new WeakMap<Buffer, string | undefined>();

export function finishScript(script: ScriptItem, context: ItemContext): void {
  const { report } = context;
  const { file } = script;
  delete script.file;
  if (script.runAs !== undefined && !report.isFaulty(['runAs']))
    context.references.push({ type: 'policy', name: script.runAs, place: report.placeOf(['runAs']) });
  if (report.isFaulty(['body']) || report.isFaulty(['file'])) return;
  if ((file === undefined) === (script.body === undefined)) {
    report.error(['file'], file ? 'Give body or file, not both.' : 'The script needs a body or a file.');
    return;
  }
  if (script.fileName !== undefined && !isFileName(script.fileName))
    report.error(['fileName'], 'fileName must be the name of a .ps1 file, with no folder.');
  if (script.folder !== undefined && !isFolderPath(script.folder))
    report.error(['folder'], 'folder must be a plain path such as tools/reports, with no "..".');
  const path = file === undefined ? undefined : readScriptFile(script, file, context);
  const at = [file ? 'file' : 'body'];
  if (script.body?.trim() === '') report.warn(at, 'The script is empty.');
  if (Buffer.byteLength(script.body ?? '') > maxBodyBytes) {
    report.error(at, 'The script is larger than 512 KiB. Move its functions into a module.');
  }
  finishFiles(script, path, context);
}

function finishFiles(script: ScriptItem, path: string | undefined, context: ItemContext): void {
  const { report, fromRequest, contents = new Map(), inclusions } = context;
  const { include: patterns = [], files } = script;
  delete script.include;
  if (script.includedFiles && !fromRequest)
    report.error(['includedFiles'], 'includedFiles is only for the admin API. Give include or files.');
  if (patterns.length > 0 && fromRequest)
    report.error(['include'], 'A request cannot name a file. Give files in place of include.');
  takeWrittenFiles(script, report, contents);
  settleIncludedFiles(script, report, [files ? 'files' : 'includedFiles']);
  if (patterns.length > 0 && !report.failed)
    inclusions?.push({ script, patterns, beside: path ?? report.placeOf([]).file, report });
}

/** Fills in what the file tells, and returns its path. */
function readScriptFile(script: ScriptItem, written: string, context: ItemContext): string | undefined {
  const { report, locate, scriptFiles, read = readSmallFile } = context;
  const file = locate(written, ['file']);
  if (report.isFaulty(['file'])) return undefined;
  scriptFiles.add(file);
  try {
    const bytes = read(file, maxFileBytes);
    const { text, legacyLine } = decodeScript(bytes);
    script.body = text;
    if (legacyLine !== undefined) {
      const message = `Line ${legacyLine} of ${quote(written)} is not UTF-8, so the file is read as Windows-1252. Save it as UTF-8.`;
      report.warn(['file'], message);
    }
    const fileSha256 = oddHashOf(bytes, text);
    if (fileSha256) script.fileSha256 = fileSha256;
  } catch (error) {
    report.error(['file'], `The file ${quote(written)} cannot be read. ${describeReadError(error)}`);
  }
  const name = basename(file);
  if (isFileName(name) && name !== defaultFileName(script.name ?? '')) script.fileName ??= name;
  return file;
}

/** The file's hash, unless the text alone meets it as a pin. */
function oddHashOf(bytes: Buffer, body: string): string | undefined {
  if (!oddHashes.has(bytes)) {
    const sha256 = hash('sha256', bytes);
    oddHashes.set(bytes, meetsPin({ body }, sha256) ? undefined : sha256);
  }
  return oddHashes.get(bytes);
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

import type { Item, ScriptItem } from '../../../contracts/index.ts';
import type { FileContents } from '../../../libs/access/items/index.ts';

/** Text that YAML and git give back byte for byte. */
const isPlainText = (text: string): boolean => /\S/.test(text) && !/[^\n\t -~]/.test(text);

/**
 * The item with its included files written out. With `sent`, a content that an earlier item of the same request
 * carries is only named.
 */
export function withFilesWritten(item: Item, contents: FileContents, sent?: Set<string>): Item {
  if (item.kind !== 'Script' || !item.includedFiles) return item;
  const named = item.includedFiles.filter(({ sha256 }) => sent?.has(sha256));
  const files: ScriptItem['files'] = item.includedFiles
    .filter((file) => !named.includes(file))
    .map(({ path, sha256 }) => {
      const bytes = contents.get(sha256);
      if (!bytes) throw new Error(`The included file '${path}' was not read.`);
      sent?.add(sha256);
      const body = bytes.toString('latin1');
      if (body === '') return { path };
      return isPlainText(body) ? { path, body } : { path, base64: bytes.toString('base64') };
    });
  return { ...item, includedFiles: named.length > 0 ? named : undefined, files };
}

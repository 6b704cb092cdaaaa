import type { FileContents } from '../../../libs/access/items/index.ts';
import { filesIn, unusedLifeMs } from '../parts/included-files.ts';
import { type AdminCall, type AdminTools, fail, type Result } from './call.ts';

const maxStoredBytes = 2 ** 30;

export async function getScriptFile({ request, items, includedFiles }: AdminCall): Promise<Result> {
  const file =
    filesIn(items).find(({ sha256 }) => sha256 === request.params.name) ??
    fail('item-not-found', 'No script includes a file with that SHA-256.');
  const bytes = await includedFiles.read(file);
  return { body: { sha256: file.sha256, size: file.size, base64: bytes.toString('base64') } };
}

/** Bounded, since an Operator may write scripts. Item files are never refused for lack of room. */
export async function storeContents({ includedFiles }: AdminTools, contents: FileContents): Promise<void> {
  if (contents.size === 0) return;
  const { hashes, bytes } = await includedFiles.store.list();
  const added = [...contents].reduce(
    (sum, [sha256, { length }]) => sum + (hashes.has(sha256) ? 0 : length),
    0,
  );
  if (added > 0 && bytes + added > maxStoredBytes)
    fail(
      'body-too-large',
      `The included files of all scripts may hold 1 GiB. Those that no script includes leave after about ${unusedLifeMs / 60_000} minutes.`,
    );
  await includedFiles.store.write(contents);
}

import { type Place, Report, readYamlFile } from '../../base/yaml-file/index.ts';
import { uniqueNamesOf } from './cross-check.ts';
import { findItemFiles } from './find-files.ts';

/** The names that a folder's items hold, by item key. A broken item counts: a new one and it would both be left out. */
export function takenNamesIn(folder: string): Map<string, Place> {
  const claims = findItemFiles(folder)
    .files.flatMap((file) => readYamlFile(file).documents)
    .flatMap((document) => uniqueNamesOf({ document, report: new Report(document.start) }));
  return new Map(claims.map(({ identity, place }) => [identity, place]));
}

/** A name that is fit for a file. */
export function slugOf(name: string, fallback: string): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? [fallback];
  return words.join('-').slice(0, 40);
}

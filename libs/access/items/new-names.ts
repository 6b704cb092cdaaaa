import { type Place, Report, readYamlFile } from '../../base/yaml-file/index.ts';
import { uniqueNamesOf } from './cross-check.ts';
import { findItemFiles } from './find-files.ts';

/** The names that a folder's items hold, by item key. An item with errors counts, since a new one of its name would be left out too. */
export function takenNamesIn(folder: string): Map<string, Place> {
  const names = findItemFiles(folder)
    .files.flatMap((file) => readYamlFile(file).documents)
    .flatMap((document) => uniqueNamesOf({ document, report: new Report(document.start) }));
  return new Map(names.map(({ key, place }) => [key, place]));
}

/** A name that is fit for a file. */
export function slugOf(name: string, fallback: string): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? [fallback];
  return words.join('-').slice(0, 40);
}

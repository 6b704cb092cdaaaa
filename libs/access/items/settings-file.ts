import { basename } from 'node:path';
import { textsOfField, type YamlFile } from '../../base/yaml-file/index.ts';

/** Settings may lie among the items, under the name that `pwshgate init` gives them. */
export function isSettingsFile(file: string, { documents }: YamlFile): boolean {
  const holdsItems = documents.some((document) => textsOfField(document, 'kind').length > 0);
  return /^pwshgate\.ya?ml$/i.test(basename(file)) && !holdsItems;
}

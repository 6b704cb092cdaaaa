import { stringify } from 'yaml';
import { type Suggestion, secretFields } from '../../../libs/access/explain/index.ts';
import { indented, printable } from '../shared/access-text.ts';

const yamlOf = (item: object): string => stringify(item, { lineWidth: 0 });

const quoted = (item: object): string[] => indented(yamlOf(item).trimEnd().split('\n'));

const documentOf = (comments: string[], item: object): string =>
  printable(['---', ...comments.map((line) => `# ${line}`), '']) + yamlOf(item);

/** An item file. What is still to write stands in comments. */
export function suggestionText({ policy, fullLanguageFor, notes, stored = [] }: Suggestion): string {
  const why = 'fullLanguage hands over the machine, as far as the sandbox lets it. Only these need it:';
  const comments = [
    ...(fullLanguageFor.length > 0 ? [why, ...indented(fullLanguageFor)] : []),
    ...notes,
    ...(policy.secrets ?? []).flatMap((name) => [
      'Still to write, unless it exists. Until then no run under this policy starts:',
      ...quoted({ kind: 'Secret', name, ...secretFields(name) }),
    ]),
    ...stored
      .filter(({ runAs }) => runAs === undefined)
      .flatMap((item) => [
        `${item.file} uses $PSScriptRoot, so store it with this item. Its file is relative to the item file.`,
        ...quoted(item),
      ]),
  ];
  const scripts = stored
    .filter(({ runAs }) => runAs !== undefined)
    .map((item) =>
      documentOf(
        [
          'file is relative to this item file.',
          "Still to write, in each caller's own policy:",
          ...quoted({ approvedScripts: [item.name] }),
        ],
        item,
      ),
    );
  return [...scripts, documentOf(comments, policy)].join('');
}

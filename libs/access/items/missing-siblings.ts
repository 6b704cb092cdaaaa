import type { ScriptFacts, ScriptItem } from '../../../contracts/index.ts';
import { decodeAsPowerShell } from '../../base/text/index.ts';
import { type Finding, quote } from '../../base/yaml-file/index.ts';
import type { ParseRequest } from '../../pwsh/workers/index.ts';
import { hasWildcard, isCodeFile, isLike, moduleFilesAt, scriptFileOf, siblingPath } from '../grant/index.ts';
import type { LoadedItems } from './loaded.ts';

export interface ScriptParser {
  readScript(request: ParseRequest): Promise<ScriptFacts | undefined>;
}

/** Spares the parser the scripts that cannot name a sibling. */
const mayNameSibling = /PSScriptRoot|PSCommandPath|MyInvocation|using\s+module/i;
const maxNesting = 1000;

function adviceOn(used: string, script: ScriptItem): string | undefined {
  const { name, files } = scriptFileOf(script);
  const present = [name, ...files.map(({ path }) => path)];
  const wanted = [used, ...moduleFilesAt(used)];
  const isFound = (path: string): boolean =>
    wanted.includes(path) || path.startsWith(`${used}/`) || (hasWildcard(used) && isLike(path, used));
  if (present.some(isFound)) return undefined;
  const twin = present.find((path) => path.toLowerCase() === used.toLowerCase());
  return twin
    ? `Letter case counts here, and the file is ${quote(twin)}.`
    : 'Add it to include if it is read. Nothing can be written there.';
}

/** The files that a script or its included code looks for beside itself, and will not find. */
export async function warnAboutMissingSiblings(
  { items, contents }: Pick<LoadedItems, 'items' | 'contents'>,
  parser: ScriptParser,
): Promise<Finding[]> {
  const known = new Map<string, ScriptFacts | undefined>();
  async function factsOf(script: string): Promise<ScriptFacts['facts']> {
    if (mayNameSibling.test(script) && !known.has(script))
      known.set(script, await parser.readScript({ script, detailed: {}, maxNesting }));
    return known.get(script)?.facts ?? [];
  }

  const findings: Finding[] = [];
  for (const { item, source } of items) {
    if (item.kind !== 'Script') continue;
    const included = (item.includedFiles ?? []).filter(({ path }) => isCodeFile(path));
    for (const file of [undefined, ...included]) {
      const bytes = file && contents.get(file.sha256);
      for (const { kind, sibling, line } of await factsOf(
        bytes ? decodeAsPowerShell(bytes) : (item.body ?? ''),
      )) {
        if (kind !== 'sibling' || sibling === undefined) continue;
        const used = siblingPath(sibling, file?.path);
        const advice = adviceOn(used, item);
        const message = `Line ${line} of ${file ? quote(file.path) : 'the script'} uses ${quote(used)}, which is not included. ${advice}`;
        if (advice) findings.push({ severity: 'warning', ...source, message });
      }
    }
  }
  return findings;
}

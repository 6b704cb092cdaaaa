// Lets the gate judge a stored script and the code that it includes as one script.
import { posix } from 'node:path';
import type { Fact, IncludedFile, ScriptError, ScriptFacts, ScriptItem } from '../../../contracts/index.ts';
import { decodeAsPowerShell } from '../../base/text/index.ts';
import { fold } from './names.ts';

/** What was read of the script, or of the included file at `path`. */
interface Part {
  path?: string;
  parsed: ScriptFacts;
}

/** A file that the parser gave no facts for. */
export interface UnreadCode<Cause> {
  unread: string;
  cause: Cause;
}

interface CodeReader<Cause> {
  readFile(file: IncludedFile): Promise<Buffer>;
  parse(text: string): Promise<ScriptFacts | Cause>;
}

/** The parser has none of the files, so it misses their modules and classes. The run tells if one is really missing. */
const missedByParser = /^(ModuleNotFoundDuringParse|TypeNotFound)\b/;

/** The gate lets these pass unlisted where they serve a script's own code, so its runspace needs them. */
export const ownCodeCommands: string[] = ['Join-Path', 'Split-Path', 'Export-ModuleMember'];

export const isCodeFile = (path: string): boolean => /\.ps(1|m1|d1)$/i.test(path);

/** A fact's `sibling`, from the script's folder. */
export const siblingPath = (sibling: string, inFile: string = ''): string =>
  posix.join(posix.dirname(inFile), sibling);

/** The files that Import-Module may take a path for. */
export function moduleFilesAt(path: string): string[] {
  return [path, `${path}/${posix.basename(path)}`].flatMap((stem) => [`${stem}.psd1`, `${stem}.psm1`]);
}

/** Whether Join-Path may be the script's own, also by a module's prefix. It could then return any command's name. */
function mayReplaceJoinPath({ kind, name }: Fact): boolean {
  if (kind === 'drive') return /^(function|alias)$/i.test(name ?? '');
  if (kind !== 'function' && kind !== 'functionAlias') return false;
  const bare = fold(name ?? '').replace(/^.*[:\\]/, '');
  return bare.startsWith('join-') ? 'path'.endsWith(bare.slice(5)) : 'join-path'.endsWith(bare);
}

function syntaxErrorsOf({ path, parsed }: Part): ScriptError[] {
  return parsed.syntaxErrors
    .filter(({ fullyQualifiedErrorId }) => !missedByParser.test(fullyQualifiedErrorId))
    .map((error) => (path ? { ...error, message: `In the included file ${path}: ${error.message}` } : error));
}

function merged(parts: Part[]): ScriptFacts {
  const code = new Set(parts.map(({ path }) => path));
  const all = parts.flatMap(({ path, parsed }) =>
    parsed.facts.map((fact): Fact => ({ ...fact, file: path })),
  );
  const trustsJoinPath = !all.some(mayReplaceJoinPath);

  function isOwnCode({ name, sibling, file }: Fact): boolean {
    if (sibling === undefined) return false;
    const path = siblingPath(sibling, file);
    // Without a name, it is the file that runs. A path with no ending could then be a program's.
    return code.has(path) || (name !== undefined && moduleFilesAt(path).some((one) => code.has(one)));
  }

  const facts = all.flatMap((fact): Fact[] => {
    const { kind, name, file = '', joined } = fact;
    if (kind === 'manifestEntry' && /\.psd1$/i.test(file))
      return isOwnCode({ ...fact, name: '' }) ? [] : [{ ...fact, kind: 'command', name: 'Import-Module' }];
    // A runspace has Import-Module only if the list does.
    if (kind !== 'command' || fold(name ?? '') === 'import-module') return [fact];
    const exports = fold(name ?? '') === 'export-modulemember' && /\.psm1$/i.test(file);
    return exports || (isOwnCode(fact) && (trustsJoinPath || !joined)) ? [] : [fact];
  });
  return {
    facts,
    nesting: Math.max(...parts.map(({ parsed }) => parsed.nesting)),
    syntaxErrors: parts.flatMap(syntaxErrorsOf),
  };
}

/**
 * The facts of a stored script with those of each code file that it includes, used or not. The commands that only
 * run one of these files are left out.
 */
export async function withIncludedCode<Cause extends string | undefined>(
  parsed: ScriptFacts,
  { includedFiles = [] }: Pick<ScriptItem, 'includedFiles'>,
  { readFile, parse }: CodeReader<Cause>,
): Promise<ScriptFacts | UnreadCode<Cause>> {
  const parts: Part[] = [{ parsed }];
  for (const file of includedFiles.filter(({ path }) => isCodeFile(path))) {
    const read = await parse(decodeAsPowerShell(await readFile(file)));
    if (typeof read !== 'object') return { unread: file.path, cause: read };
    parts.push({ path: file.path, parsed: read });
  }
  return parts.length > 1 ? merged(parts) : parsed;
}

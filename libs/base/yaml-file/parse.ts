import { type Alias, type Document, isAlias, isScalar, LineCounter, type Node, visit } from 'yaml';
import { describeReadError, type ReadFile, readSmallTextFile, TextError } from '../text/index.ts';
import { type Fault, faultsOf, parseBounded } from './bounded-parse.ts';
import type { Finding, Place } from './finding.ts';
import { explainSyntaxError } from './syntax-errors.ts';

export const maxYamlBytes = 8 * 1024 * 1024;
const maxSyntaxErrors = 20;

export interface YamlDocument {
  root: Node;
  /** The text of the whole file, which the nodes' ranges refer to. */
  text: string;
  start: Place;
  /** It has a syntax error, so its nodes are only the parser's best guess. */
  broken: boolean;
  aliases: Map<Alias, Node>;
  placeAt(offset: number): Place;
}

export interface YamlFile {
  /** Those that are not empty. */
  documents: YamlDocument[];
  /** Errors of reading and of syntax. */
  findings: Finding[];
}

export function readYamlFile(file: string, read?: ReadFile): YamlFile {
  let text: string;
  try {
    text = readSmallTextFile(file, maxYamlBytes, read);
  } catch (error) {
    const line = error instanceof TextError ? error.line : 0;
    return failure({ file, line }, `The file cannot be read. ${describeReadError(error)}`);
  }
  return parseYaml(text, file);
}

export function parseYaml(text: string, file: string): YamlFile {
  try {
    return parseDocuments(text, file);
  } catch (error) {
    const code = error instanceof RangeError ? 'RESOURCE_EXHAUSTION' : 'IMPOSSIBLE';
    return failure({ file, line: 1 }, explainSyntaxError(code));
  }
}

function failure(place: Place, message: string): YamlFile {
  return { documents: [], findings: [{ severity: 'error', ...place, message }] };
}

function parseDocuments(text: string, file: string): YamlFile {
  const lineCounter = new LineCounter();
  const placeAt = (offset: number): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line: Math.max(line, 1), column: col };
  };
  const parsed = parseBounded(text, lineCounter);
  const documents: YamlDocument[] = [];
  const firstOfLine = new Map<number, Finding>();
  const complain = ({ code, offset }: Fault): void => {
    const place = placeAt(offset);
    if (firstOfLine.has(place.line)) return;
    const sourceLine = text.slice(lineCounter.lineStarts[place.line - 1], lineCounter.lineStarts[place.line]);
    firstOfLine.set(place.line, {
      severity: 'error',
      ...place,
      message: explainSyntaxError(code, sourceLine),
    });
  };
  for (const document of parsed.documents) {
    const { aliases, dangling } = linkAliases(document);
    const faults = [...faultsOf(document), ...dangling];
    faults.forEach(complain);
    const root = document.contents;
    if (!root || (isScalar(root) && root.value === null)) continue;
    documents.push({
      root,
      text,
      start: placeAt(root.range[0]),
      broken: faults.length > 0,
      aliases,
      placeAt,
    });
  }
  parsed.faults.forEach(complain);
  // Once lost, the parser says the same of each line that follows.
  const findings = [...firstOfLine.values()].filter(
    ({ line, message }) => firstOfLine.get(line - 1)?.message !== message,
  );
  findings.splice(maxSyntaxErrors);
  const { halt } = parsed;
  if (halt) findings.push({ severity: 'error', ...placeAt(halt.offset), message: halt.message });
  return { documents, findings };
}

function linkAliases(document: Document): { aliases: Map<Alias, Node>; dangling: Fault[] } {
  const anchors = new Map<string, Node>();
  const aliases = new Map<Alias, Node>();
  const dangling: Fault[] = [];
  visit(document, {
    Node(_key: unknown, node: Node): void {
      if (isAlias(node)) {
        const target = anchors.get(node.source);
        if (target) aliases.set(node, target);
        else dangling.push({ code: 'BAD_ALIAS', offset: node.range?.[0] ?? 0 });
      } else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  return { aliases, dangling };
}

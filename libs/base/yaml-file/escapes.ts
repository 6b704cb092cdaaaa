import { CST, type Scalar } from 'yaml';

const escapes = /\\(?:x[\da-f]{2}|u[\da-f]{4}|U[\da-f]{8}|.)/gis;
const scriptFields = new Set(['body', 'policyScript', 'content', 'script']);
const secretField = /(secret|password|token|storeKey|seed|^value)$/i;
const commandField = /(Commands|Programs)$/;

/** Where a backslash is taken to go on with a path, or with a quoted name such as 'corp\nightly'. */
const pathBefore =
  /(?:\b[a-z]:|\bHK\w\w:|\$env:\w+|\$PSScriptRoot|\$HOME|%\w+%|[ '"]\.\.?|\\\\)[\w.$\\-]*$|['"][\w.-]+$/i;

export const holdsScript = (field: string): boolean => scriptFields.has(field);
export const holdsSecret = (field: string): boolean => secretField.test(field);
export const holdsCommands = (field: string): boolean => commandField.test(field);

function resolve(source: string): string {
  const token = { type: 'double-quoted-scalar', source, offset: 0, indent: 0 } as const;
  return CST.resolveAsScalar(token, false, () => {}).value;
}

/** \N, \L, \P and \_ give line breaks and a no-break space, and start as many names as \n and \t do. */
function givesControl(sequence: string): boolean {
  if (sequence.length === 2) return '0abefnrtvNLP_'.includes(sequence.charAt(1));
  return /\p{Cc}/u.test(resolve(`"${sequence}"`));
}

/** Whether the writer meant a backslash. In a script and in a list of commands, line breaks have a use. */
function isMistaken(sequence: string, at: number, source: string, field: string): boolean {
  // A token goes into a header, so a control character in it has an error of its own.
  if (field === 'token' || !givesControl(sequence)) return false;
  if (!'nrt'.includes(sequence.charAt(1))) return true;
  const rest = source.slice(at + 1, at + 40);
  const line = source.slice(Math.max(1, at - 200), at).replace(/.*(?<!\\)\\n/s, '');
  if (holdsCommands(field)) return /\w$/.test(line) && /^(new|[rt][a-z]+)-/i.test(rest);
  if (holdsScript(field)) return /^.[\w.]/.test(rest) && pathBefore.test(line) && !/\w\\\\.*\\\\/.test(line);
  return true;
}

/**
 * The text with its backslashes as typed, where double quotes would turn one into a control character, as in
 * "CORP\Nick". Undefined when they would not.
 */
export function textAsTyped(node: Scalar, fileText: string, field: string): string | undefined {
  if (node.type !== 'QUOTE_DOUBLE' || !node.range) return undefined;
  const source = fileText.slice(node.range[0], node.range[1]);
  const kept = source.replace(escapes, (sequence, at) =>
    isMistaken(sequence, at, source, field) ? `\\${sequence}` : sequence,
  );
  return kept === source ? undefined : resolve(kept);
}

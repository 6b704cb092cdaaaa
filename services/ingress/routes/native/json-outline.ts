export interface Member {
  /** As written, with its quotes. */
  name: string;
  /** As written, so that no number is rounded. */
  value: string;
}

/**
 * Lists the members of a JSON object without building any value, or gives undefined as soon as the text nests
 * deeper than `maxDepth`. It does not validate: the members mean something only once JSON.parse took the text.
 */
export function outline(json: string, maxDepth: number): Member[] | undefined {
  const members: Member[] = [];
  let depth = 0;
  let start = 0;
  let colon = -1;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') {
      at = endOfString(json, at);
    } else if (character === '{' || character === '[') {
      if (++depth > maxDepth) return undefined;
      if (depth === 1) start = at + 1;
    } else if (character === ':') {
      if (depth === 1) colon = at;
    } else if (character === ',' || character === '}' || character === ']') {
      if (depth === 1 && colon > start) {
        members.push({ name: json.slice(start, colon).trim(), value: json.slice(colon + 1, at).trim() });
        start = at + 1;
      }
      if (character !== ',') depth--;
    }
  }
  return members;
}

function endOfString(json: string, opening: number): number {
  let at = opening + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at;
}

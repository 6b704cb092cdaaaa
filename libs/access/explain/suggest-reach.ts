// The secrets that a script reads and the hosts that it reaches, for a suggested policy.
import type { Fact, Mention } from '../../../contracts/index.ts';
import { hostEntryText } from '../../base/addresses/index.ts';
import { fold, type Rulebook } from '../grant/index.ts';
import type { AccessContext } from './context.ts';
import {
  beyondTcp,
  destinationsOfCommand,
  destinationsOfMethod,
  isClientType,
  makesClient,
} from './script-hosts.ts';
import { secretsIn } from './script-secrets.ts';

export interface ReadScript {
  file: string;
  text: string;
  facts: Fact[];
  mentions: Mention[];
  /** The same mentions, with the values that the other files give too. */
  withOthers?: Mention[];
}

export interface Reach {
  secrets: string[];
  hosts: string[];
  notes: string[];
  /** A sentence for each use of the network whose hosts the text does not show. */
  unknown: string[];
}

/** An address is often set in one file and used in another, so the files are read once more as one text. */
export async function acrossFiles(
  scripts: ReadScript[],
  { readScript }: Pick<AccessContext, 'readScript'>,
  maxNesting: number,
): Promise<ReadScript[]> {
  const [opening, closing] = ['{\n', '\n}\n'];
  const script = scripts.map(({ text }) => opening + text + closing).join('');
  const { mentions = [] } =
    (await readScript({ script, detailed: {}, maxNesting, withMentions: true })) ?? {};
  const keyOf = ({ kind, name, start }: Mention, offset: number): string =>
    `${kind} ${start + offset} ${name}`;
  const joined = new Map(mentions.map((mention) => [keyOf(mention, 0), mention.arguments]));
  let end = 0;
  return scripts.map((one) => {
    const offset = end + opening.length;
    end = offset + one.text.length + closing.length;
    const withOthers = one.mentions.map((mention) => ({
      ...mention,
      arguments: joined.get(keyOf(mention, offset)) ?? mention.arguments,
    }));
    return { ...one, withOthers };
  });
}

export function reachOf(
  { file, facts, mentions, withOthers = mentions }: ReadScript,
  index: Rulebook['commands'],
  ownFunctions: ReadonlySet<string>,
): Reach {
  const reach: Reach = { secrets: [], hosts: [], notes: [], unknown: [] };
  const unknown = (line: number, what: string): number =>
    reach.unknown.push(`${file}:${line}: The text does not show every host and TCP port that ${what} uses.`);
  const clients = facts.filter(isClientType);
  const hasClient = clients.length > 0 || withOthers.some(makesClient);
  let isClientSeen = false;
  for (const mention of withOthers) {
    const { kind, name, line } = mention;
    if (kind === 'command' && ownFunctions.has(fold(name))) continue;
    for (const secret of secretsIn(mention)) {
      if (!secret.includes('*')) reach.secrets.push(secret);
      else
        reach.notes.push(`${file}:${line}: The text does not show which secret is read. Add it to secrets.`);
    }
    const command = kind === 'command' ? index.resolve(name) : undefined;
    const found = command
      ? destinationsOfCommand(command, mention)
      : destinationsOfMethod(mention, kind === 'method' && hasClient);
    if (!found) continue;
    const what = command?.name ?? name.replace(/^::/, '');
    isClientSeen ||= !command || command.name === 'New-Object';
    if (found.isOpen) unknown(line, what);
    for (const entry of found.hosts) {
      // The relay refuses a name that leads to loopback, unless the address is listed too.
      const loopback = entry.host === 'localhost' ? [{ ...entry, host: '127.0.0.1' }] : [];
      reach.hosts.push(...[entry, ...loopback].map(hostEntryText));
      reach.notes.push(`${file}:${line}: ${what} connects to ${hostEntryText(entry)}.`);
    }
  }
  for (const { owner, name = '', line } of clients)
    if (!isClientSeen || beyondTcp.test(owner ?? name)) unknown(line, `[${owner ?? name}]`);
  return reach;
}

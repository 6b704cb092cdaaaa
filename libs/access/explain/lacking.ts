// The secrets and hosts that a script's text shows and its run would not have.
import type { Fact, Mention, ScriptItem } from '../../../contracts/index.ts';
import { hostEntryText } from '../../base/addresses/index.ts';
import { fold, foldedSet, ownFunctionNames, type Rulebook, withIncludedCode } from '../grant/index.ts';
import type { AccessContext } from './context.ts';
import {
  destinationsOfCommand,
  destinationsOfMethod,
  isClientType,
  reaches,
  reachesNetwork,
} from './script-hosts.ts';
import { readsSecret, secretsIn } from './script-secrets.ts';

export interface Lacking {
  secrets: string[];
  hosts: string[];
}

/** Of the text and its included code. */
async function mentionsOf(
  context: AccessContext,
  { questions }: Rulebook,
  text: string,
  stored: ScriptItem | undefined,
): Promise<Mention[]> {
  const mentions: Mention[][] = [];
  const parse = async (script: string) => {
    const parsed = await context.readScript({ script, ...questions, withMentions: true });
    mentions.push(parsed?.mentions ?? []);
    return parsed;
  };
  const own = await parse(text);
  if (own && stored) await withIncludedCode(own, stored, { readFile: context.readIncluded, parse });
  return mentions.flat();
}

export async function lackingIn(
  context: AccessContext,
  rulebook: Rulebook,
  facts: Fact[],
  text: string,
  stored: ScriptItem | undefined,
): Promise<Lacking> {
  const { grant, commands: index } = rulebook;
  const hasClient = facts.some(isClientType);
  const asks = (fact: Fact): boolean =>
    readsSecret(fact) || (fact.kind === 'command' && reachesNetwork(index.resolve(fact.name ?? '').name));
  if (!hasClient && !facts.some(asks)) return { secrets: [], hosts: [] };

  const own = ownFunctionNames(facts);
  const mentions = (await mentionsOf(context, rulebook, text, stored)).filter(
    ({ kind, name }) => kind !== 'command' || !own.has(fold(name)),
  );
  const listed = foldedSet(grant.secrets);
  const secrets = mentions
    .flatMap(secretsIn)
    .filter((name) => !name.includes('*') && !listed.has(fold(name)));
  const hosts = mentions
    .flatMap((mention) => {
      if (mention.kind === 'method') return destinationsOfMethod(mention, hasClient)?.hosts ?? [];
      if (mention.kind !== 'command') return [];
      return destinationsOfCommand(index.resolve(mention.name), mention)?.hosts ?? [];
    })
    .filter((entry) => entry.kind !== 'wildcard' && !reaches(grant.sandbox, entry));
  return { secrets: [...new Set(secrets)], hosts: [...new Set(hosts.map(hostEntryText))] };
}

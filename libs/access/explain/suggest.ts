import type { Fact, PolicyItem } from '../../../contracts/index.ts';
import {
  fold,
  handsOverMachine,
  ownFunctionNames,
  plainPolicy,
  type Rulebook,
  union,
} from '../grant/index.ts';
import { type AccessContext, BadQuestion, withParseCache } from './context.ts';
import { withEdits } from './edits.ts';
import { finderOf } from './finder.ts';
import { planFix } from './fix.ts';
import { findPersona } from './persona.ts';
import { reachesNetwork, refusedByEngine, usesProviders } from './run-time.ts';

export interface Suggestion {
  /** Only the fields that differ from the defaults. */
  policy: Pick<PolicyItem, 'kind' | 'name'> & Partial<PolicyItem>;
  /** What needs FullLanguage, and where. */
  fullLanguageFor: string[];
  notes: string[];
}

type Needs = Record<'commands' | 'modules' | 'providers' | 'fullLanguageFor' | 'notes', string[]> & {
  anyCommand: boolean;
  limits: Pick<PolicyItem, 'maxScriptBytes' | 'maxScriptNesting'>;
};

const driveProviders: Record<string, string> = {
  env: 'Environment',
  variable: 'Variable',
  function: 'Function',
  alias: 'Alias',
};

/** One key under an empty policy, with no profile and no list of a service's. */
function emptyContext(tools: Omit<AccessContext, 'items'>): AccessContext {
  const key = {
    kind: 'ApiKey',
    name: 'k',
    enabled: true,
    policy: 'p',
    impersonateUser: 'u',
    throttleWindow: 60,
    throttleAction: 'Block',
  } as const;
  const services = { ...tools.settings.services, remoting: { enabled: true } };
  const items = finderOf([key, { ...plainPolicy('p'), allowedCommands: [], providers: [] }]);
  return withParseCache({ ...tools, items, settings: { ...tools.settings, services } });
}

/** What the arguments show that the gate does not ask for. */
function readArguments(fact: Fact, { commands: index }: Rulebook, at: string, needs: Needs): void {
  const { name, module } = index.resolve(fact.name ?? '');
  const texts = (fact.arguments ?? []).flatMap((one) =>
    one.kind === 'text' ? [one.text ?? ''] : (one.parts ?? []),
  );
  const drives = texts.flatMap((text) => driveProviders[fold(/^(\w+):/.exec(text)?.[1] ?? '')] ?? []);
  if (usesProviders(name)) {
    needs.providers.push(...(drives.length > 0 ? drives : ['FileSystem']));
    if (drives.length === 0) {
      const paths = texts.filter((text) => text.startsWith('/'));
      needs.notes.push(
        `${at}: ${name} uses ${paths.join(', ') || 'a path'}. Outside the scratch folder that needs sandbox.read or sandbox.write.`,
      );
    }
  }
  if (reachesNetwork(name)) needs.notes.push(`${at}: ${name} needs sandbox.network.`);
  if (fact.arguments?.some(({ kind, text = '' }) => kind === 'parameter' && /^outf/i.test(text)))
    needs.providers.push('FileSystem');
  if (handsOverMachine(name))
    needs.notes.push(`${at}: ${name} hands over the machine, and the text cannot show what it runs.`);
  if (!module && (name.includes('/') || index.isProgram(name)))
    needs.notes.push(`${at}: ${name} is a program or a script. The text cannot show what it does or needs.`);
  else if (!module)
    needs.notes.push(
      `${at}: ${name} is not installed here, so its module is unknown. Give the settings whose modulePaths hold it.`,
    );
}

async function needsOf(context: AccessContext, file: string, script: string): Promise<Needs> {
  const persona = await findPersona({ as: 'key:k' }, context);
  const { edits, verdict, met } = await planFix(context, persona, { script });
  const { stop, rulebook, facts } = verdict;
  if (verdict.code || !rulebook) {
    const [{ what = '', line = 1 } = {}] = stop ? [stop] : verdict.refusals;
    throw new BadQuestion(`${file}:${line}: No policy would run this script. ${what}`);
  }
  const {
    allowedCommands,
    providers = [],
    fullLanguage,
    maxScriptBytes,
    maxScriptNesting,
  } = withEdits(context, edits).items.find('Policy', 'p') as PolicyItem;
  const byEngine = refusedByEngine(facts, script);
  const byGate = met.filter(
    ({ what, rules }) => rules[0]?.path?.[0] === 'fullLanguage' || what === '(dynamic invocation)',
  );
  const needs: Needs = {
    commands: [allowedCommands ?? []].flat(),
    anyCommand: allowedCommands === undefined,
    modules: [],
    providers: [...providers],
    fullLanguageFor: [...(fullLanguage ? byGate : []), ...byEngine].map(
      ({ what, line }) => `${file}:${line}: ${what}`,
    ),
    notes: [],
    limits: { maxScriptBytes, maxScriptNesting },
  };

  const own = ownFunctionNames(facts);
  const called = facts.flatMap(({ kind, name }) =>
    kind === 'command' && name && !own.has(fold(name)) ? name : [],
  );
  const detailed = Object.fromEntries(called.map((name) => [name.split('\\').at(-1), []]));
  for (const fact of (await context.readScript({ ...rulebook.questions, script, detailed }))?.facts ?? []) {
    if (fact.kind === 'fileRedirection' || fact.kind === 'switchFile') needs.providers.push('FileSystem');
    if (fact.kind === 'drive') needs.providers.push(driveProviders[fold(fact.name ?? '')] ?? 'FileSystem');
    if (fact.kind !== 'command' || !called.includes(fact.name ?? '')) continue;
    const { module, builtIn } = rulebook.commands.resolve(fact.name ?? '');
    if (module && !builtIn) needs.modules.push(module);
    readArguments(fact, rulebook, `${file}:${fact.line}`, needs);
  }
  if (facts.some(({ kind }) => kind === 'method') && needs.fullLanguageFor.length === 0)
    needs.notes.push(
      `${file}: Whether ConstrainedLanguage allows a method depends on the object's type, which only a run shows.`,
    );
  return needs;
}

/** The least policy under which the scripts run as inline scripts. */
export async function suggestPolicy(
  tools: Omit<AccessContext, 'items'>,
  name: string,
  scripts: { file: string; text: string }[],
): Promise<Suggestion> {
  const context = emptyContext(tools);
  const all: Needs[] = [];
  for (const { file, text } of scripts) all.push(await needsOf(context, file, text));
  const each = (field: 'commands' | 'modules' | 'providers'): string[] =>
    union(
      all.flatMap((needs) => needs[field]),
      String,
    );
  const largest = (limit: keyof Needs['limits']): number | undefined =>
    Math.max(0, ...all.map(({ limits }) => limits[limit] ?? 0)) || undefined;
  const fullLanguageFor = [...new Set(all.flatMap((needs) => needs.fullLanguageFor))];
  return {
    policy: {
      kind: 'Policy',
      name,
      fullLanguage: fullLanguageFor.length > 0 || undefined,
      allowedCommands: all.some(({ anyCommand }) => anyCommand) ? undefined : each('commands'),
      modules: each('modules').length > 0 ? each('modules') : undefined,
      providers: each('providers'),
      maxScriptBytes: largest('maxScriptBytes'),
      maxScriptNesting: largest('maxScriptNesting'),
    },
    fullLanguageFor,
    notes: [...new Set(all.flatMap(({ notes }) => notes))],
  };
}

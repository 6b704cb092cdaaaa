import { posix } from 'node:path';
import type { PolicyItem, PolicyQuestion } from '../../../contracts/index.ts';
import { fold, ownFunctionNames, plainPolicy, union } from '../grant/index.ts';
import { type AccessContext, BadQuestion, withParseCache } from './context.ts';
import { withEdits } from './edits.ts';
import { finderOf } from './finder.ts';
import { planFix } from './fix.ts';
import { findPersona } from './persona.ts';
import { refusedByEngine } from './run-time.ts';
import { readsSecret } from './script-secrets.ts';
import { RunNeeds, siblingPath } from './suggest-needs.ts';
import { fewestPlaces } from './suggest-paths.ts';
import { acrossFiles, type Reach, type ReadScript, reachOf } from './suggest-reach.ts';

export interface Suggestion {
  /** Only the fields that differ from the defaults. */
  policy: Pick<PolicyItem, 'kind' | 'name'> & Partial<PolicyItem>;
  /** What needs FullLanguage, and where. */
  fullLanguageFor: string[];
  notes: string[];
  /** Unless all were asked for, only for the scripts that use $PSScriptRoot, which only a stored script has. */
  stored: { kind: 'Script'; name: string; file: string; include?: string[]; runAs?: string }[];
}

interface Needs {
  file: string;
  /** What the gate asks for. */
  policy: PolicyItem;
  fullLanguageFor: string[];
  run: RunNeeds;
  reach: Reach;
}

const maxNesting = 10_000;

/** One key under an empty policy, with no profile and no list of a service's. Any one secret opens the gate to all. */
function emptyContext(tools: Omit<AccessContext, 'items'>, withSecret: boolean): AccessContext {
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
  const items = finderOf([
    key,
    { kind: 'Secret', name: 's' },
    { ...plainPolicy('p'), allowedCommands: [], providers: [], secrets: withSecret ? ['s'] : [] },
  ]);
  return withParseCache({ ...tools, items, settings: { ...tools.settings, services } });
}

/** The gate judges inline scripts, and its parser finds no siblings or modules. So it gets the text without them, on the same lines. */
function withoutSiblings({ text, mentions }: ReadScript): string {
  const calls = mentions.filter(
    ({ kind, name }) => kind === 'using' || (kind === 'command' && siblingPath(name) !== undefined),
  );
  return [...new Map(calls.map((call) => [call.start, call])).values()]
    .sort((one, other) => other.start - one.start)
    .reduce((rest, { kind, start, end }) => {
      const lineEnds = text.slice(start, end).replace(/[^\n]/g, '');
      return `${rest.slice(0, start)}${kind === 'using' ? '' : ' Out-Null '}<#${lineEnds}#>${rest.slice(end)}`;
    }, text);
}

async function needsOf(
  context: AccessContext,
  script: ReadScript,
  functions: Set<string>,
  isStored: boolean,
): Promise<Needs> {
  const { file } = script;
  // A required module goes under modules, which is all that the gate asks of it.
  const text = withoutSiblings(script).replace(/^([ \t]*#)requires(?=.*\s-mod)(?!.*\s-ass)/gim, '$1');
  const persona = await findPersona({ as: 'key:k' }, context);
  const { edits, verdict, met } = await planFix(context, persona, { script: text });
  const { stop, rulebook, facts } = verdict;
  if (verdict.code || !rulebook) {
    const [{ what = '', line = 1 } = {}] = stop ? [stop] : verdict.refusals;
    throw new BadQuestion(`${file}:${line}: No policy would run this script. ${what}`);
  }
  const policy = withEdits(context, edits).items.find('Policy', 'p') as PolicyItem;
  // No list holds a stored script's commands, so it may compute their names in ConstrainedLanguage.
  const byGate = met.filter(({ what, rules }) =>
    what === '(dynamic invocation)' ? !isStored : rules[0]?.path?.[0] === 'fullLanguage',
  );
  const fullLanguageFor = [...(policy.fullLanguage ? byGate : []), ...refusedByEngine(facts, text)].map(
    ({ what, line }) => `${file}:${line}: ${what}`,
  );

  const used = script.mentions.filter(({ kind, name }) => kind === 'using' && !siblingPath(name, kind));
  fullLanguageFor.push(
    ...used.map(
      ({ name, line }) => `${file}:${line}: using module ${name}, which no list of commands can check`,
    ),
  );

  const run = new RunNeeds(file, rulebook.commands, functions);
  for (const fact of facts) run.addFact(fact);
  for (const mention of script.mentions) run.addMention(mention);
  if (facts.some(({ kind }) => kind === 'method') && fullLanguageFor.length === 0)
    run.notes.push(
      `${file}: Whether ConstrainedLanguage allows a method depends on the object's type, which only a run shows.`,
    );
  const fullLanguage = isStored ? fullLanguageFor.length > 0 : policy.fullLanguage;
  // The gate drops its list for a computed name, but a constrained stored script still needs its programs listed.
  const programs = facts.flatMap(({ kind, name }) =>
    kind === 'command' && name && rulebook.commands.isProgram(name) ? name : [],
  );
  const allowedCommands =
    used.length > 0
      ? undefined
      : (policy.allowedCommands ?? (isStored && !fullLanguage ? programs : undefined));
  const reach = reachOf(script, rulebook.commands, functions);
  return { file, policy: { ...policy, fullLanguage, allowedCommands }, fullLanguageFor, run, reach };
}

/** A script that another includes is no item of its own, and what it includes goes to that one. */
function storedScripts(all: Needs[], runAs: string | undefined): Suggestion['stored'] {
  const pathsOf = ({ file, run }: Needs): string[] =>
    run.include.map((path) => posix.join(posix.dirname(file), path));
  const includes = (outer: Needs, inner: Needs): boolean =>
    outer !== inner &&
    pathsOf(outer).some((path) =>
      new RegExp(`^${path.replace(/[.+?^${}()|[\]\\]/g, '\\$&').replace(/\*+/g, '[^/]*')}$`).test(
        posix.normalize(inner.file),
      ),
    );
  const own = all.filter(
    (needs) =>
      (runAs !== undefined || needs.run.mustBeStored) && !all.some((other) => includes(other, needs)),
  );
  const nameOf = ({ file }: Needs): string => {
    const { dir, name } = posix.parse(file);
    const isShared = own.some(
      (other) => other.file !== file && fold(posix.parse(other.file).name) === fold(name),
    );
    return isShared ? posix.join(dir, name).replace(/^[./]+/, '') : name;
  };
  return own.map((needs) => {
    const reached = new Set([needs]);
    for (const outer of reached) for (const inner of all) if (includes(outer, inner)) reached.add(inner);
    const { file } = needs;
    const include = [...reached].flatMap(pathsOf).map((path) => posix.relative(posix.dirname(file), path));
    return {
      kind: 'Script',
      name: nameOf(needs),
      file,
      include: unlessEmpty([...new Set(include)].sort()),
      runAs,
    };
  });
}

const unlessEmpty = (list: string[]): string[] | undefined => (list.length > 0 ? list : undefined);

/** A stored script's policy never opens the network: what the text does not show is left to the reader. */
function reachOfAll(
  all: Needs[],
  isStored: boolean,
): Pick<Reach, 'secrets' | 'hosts' | 'notes'> & { network: boolean } {
  const each = (field: 'secrets' | 'hosts' | 'notes' | 'unknown'): string[] =>
    union(all.flatMap(({ reach }) => reach[field]));
  const network = !isStored && each('unknown').length > 0;
  const remedy = isStored
    ? 'Add each name:port to sandbox.hosts. What is not TCP, or goes anywhere, needs network: true in their place.'
    : 'So it gets sandbox.network, which opens every address that the executor can reach. If you know them, write sandbox.hosts.';
  const notes = [...each('notes'), ...each('unknown').map((what) => `${what} ${remedy}`)];
  if (!isStored && each('secrets').length > 0)
    notes.push('Inline code under this policy can read its secrets. --stored keeps them from the caller.');
  return { secrets: each('secrets'), hosts: network ? [] : each('hosts'), network, notes };
}

/** The least policy under which the scripts run: inline, or stored if they use $PSScriptRoot. With `stored`, the one that they run as. */
export async function suggestPolicy(
  tools: Omit<AccessContext, 'items'>,
  name: string,
  given: PolicyQuestion['scripts'],
  isStored: boolean = false,
): Promise<Suggestion> {
  const scripts: ReadScript[] = [];
  for (const { file, text } of given) {
    const read = await tools.readScript({ script: text, detailed: {}, maxNesting, withMentions: true });
    scripts.push({ file, text, facts: read?.facts ?? [], mentions: read?.mentions ?? [] });
  }
  const everyFunction = ownFunctionNames(scripts.flatMap(({ facts }) => facts));
  const hasSiblings = scripts.some(({ mentions }) =>
    mentions.some(({ kind, name }) => (kind === 'variable' ? /^ps/i.test(name) : siblingPath(name, kind))),
  );
  const context = emptyContext(
    tools,
    scripts.some(({ facts }) => facts.some(readsSecret)),
  );
  const all: Needs[] = [];
  for (const script of hasSiblings && scripts.length > 1
    ? await acrossFiles(scripts, tools, maxNesting)
    : scripts)
    all.push(
      await needsOf(context, script, hasSiblings ? everyFunction : ownFunctionNames(script.facts), isStored),
    );

  const each = (pick: (needs: Needs) => string[]): string[] => union(all.flatMap(pick), String);
  const ofRuns = (field: 'read' | 'write' | 'written' | 'notes'): string[] =>
    all.flatMap(({ run }) => run[field]);
  const largest = (limit: 'maxScriptBytes' | 'maxScriptNesting'): number | undefined =>
    Math.max(0, ...all.map(({ policy }) => policy[limit] ?? 0)) || undefined;
  const fullLanguageFor = [...new Set(all.flatMap((needs) => needs.fullLanguageFor))];
  const fullLanguage = fullLanguageFor.length > 0 || all.some(({ policy }) => policy.fullLanguage);
  const commands = each(({ policy }) => [policy.allowedCommands ?? []].flat()).filter(
    (command) => !(hasSiblings && everyFunction.has(fold(command))),
  );
  const places = fewestPlaces(ofRuns('read'), ofRuns('write'), ofRuns('written'));
  const { secrets, hosts, network, notes } = reachOfAll(all, isStored);
  const stored = storedScripts(all, isStored ? name : undefined);
  if (isStored && stored.length > 1)
    notes.push('Each of these scripts gets all of this policy. For the least, ask about each alone.');
  const hasSandbox = network || hosts.length + places.read.length + places.write.length > 0;
  return {
    policy: {
      kind: 'Policy',
      name,
      inlineScripts: isStored ? false : undefined,
      fullLanguage: fullLanguage || undefined,
      allowedCommands:
        (isStored && !fullLanguage) || all.every(({ policy }) => policy.allowedCommands)
          ? commands
          : undefined,
      approvedScripts: isStored ? undefined : unlessEmpty(stored.map((script) => script.name)),
      secrets: unlessEmpty(secrets),
      modules: unlessEmpty(each(({ run }) => run.modules)),
      // Under FullLanguage a list of providers keeps nothing out, and modules' own code needs them.
      providers: fullLanguage
        ? undefined
        : each(({ policy, run }) => [...(policy.providers ?? []), ...run.providers]),
      sandbox: hasSandbox ? { ...places, network, hosts: unlessEmpty(hosts) } : undefined,
      maxScriptBytes: isStored ? undefined : largest('maxScriptBytes'),
      maxScriptNesting: largest('maxScriptNesting'),
    },
    fullLanguageFor,
    notes: [...new Set([...ofRuns('notes'), ...notes])],
    stored,
  };
}

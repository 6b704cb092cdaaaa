// Turns the question round: not what one caller may run, but who can cause a given run.
import type {
  Caller,
  CallersAnswer,
  CallersQuestion,
  ItemFinder,
  ItemOf,
  ScriptItem,
} from '../../../contracts/index.ts';
import { hostEntryText, readHostEntry } from '../../base/addresses/index.ts';
import { didYouMean } from '../../base/yaml-file/index.ts';
import { Denied, type Grant, GrantResolver } from '../grant/index.ts';
import { RoleDirectory } from '../roles/index.ts';
import { labelOf, loginOf, standingOf, subjectsOf } from './callers.ts';
import { type AccessContext, BadQuestion } from './context.ts';
import { opensTo } from './rights.ts';
import { runRightsOf } from './run-rights.ts';
import { reaches } from './script-hosts.ts';

type Run = Omit<CallersAnswer['runs'][number], 'who'>;

interface Search {
  scripts: ScriptItem[];
  /** Absent when the question is about a script, so that inline code does not count. */
  isWanted?(grant: Grant): boolean;
  notes: string[];
}

const aboutRoles =
  'A role stands for everyone who holds it. A user with several roles can do what each can, and their policies add up.';
const aboutAuthors =
  'Whoever can change one of these scripts has its rights, unless it is pinned. An Administrator can change every item.';

function existing<Kind extends 'Script' | 'Secret'>(
  kind: Kind,
  name: string,
  items: ItemFinder,
): ItemOf<Kind> {
  const item = items.find(kind, name);
  if (item) return item;
  const names = items.all<'Script' | 'Secret'>(kind).map((other) => other.name);
  throw new BadQuestion(`There is no ${kind} '${name}'.${didYouMean(name, names)}`);
}

function searchFor({ name, secret, host }: CallersQuestion, resolver: GrantResolver): Search {
  const { items } = resolver;
  if ([name, secret, host].filter((part) => part !== undefined).length !== 1)
    throw new BadQuestion('Ask about one thing: a stored script, a secret or a host.');
  if (name !== undefined) {
    const script = existing('Script', name, items);
    const isBroken =
      script.runAs !== undefined && resolver.resolveRunAs(script.runAs, 'restfulv2') instanceof Denied;
    const why = `The script runs as the policy '${script.runAs}', which cannot be used. Ask about one caller to see why.`;
    return { scripts: [script], notes: isBroken ? [why] : [] };
  }
  const scripts = items.all('Script');
  if (secret !== undefined) {
    const { name: spelled, onlyTo } = existing('Secret', secret, items);
    const placeholder = onlyTo
      ? [`Scripts get a placeholder. The value goes only to ${onlyTo.join(', ')}.`]
      : [];
    return {
      scripts,
      isWanted: ({ secrets }) => secrets.includes(spelled),
      notes: [...placeholder, aboutAuthors],
    };
  }
  const entry = readHostEntry(host?.toLowerCase() ?? '');
  if (typeof entry === 'string') throw new BadQuestion(`'${host}' is no host. ${entry}`);
  if (entry.kind === 'wildcard') throw new BadQuestion(`Ask about one host, not ${hostEntryText(entry)}.`);
  return {
    scripts,
    isWanted: ({ sandbox }) => reaches(sandbox, entry),
    notes: ['Names are not resolved, so ask about each name and address of the machine.', aboutAuthors],
  };
}

/** Everyone whom the items name that can run a stored script, or cause a run with a secret or a host. */
export function whoCan(
  { items, settings }: Pick<AccessContext, 'items' | 'settings'>,
  question: CallersQuestion,
): CallersAnswer {
  const resolver = new GrantResolver(items, settings);
  const { scripts, isWanted, notes } = searchFor(question, resolver);

  function runsOf(caller: Caller): Run[] {
    const inline = (['remoting', 'soap'] as const).flatMap((endpoint): Run[] => {
      const grant = resolver.resolve(caller, endpoint, { kind: 'inline' });
      if (grant instanceof Denied || !opensTo(caller, endpoint, settings) || !isWanted?.(grant)) return [];
      return [{ policy: grant.policy, rights: runRightsOf(grant, 'inline') }];
    });
    const stored = (opensTo(caller, 'restfulv2', settings) ? scripts : []).flatMap((script): Run[] => {
      const found = resolver.resolveScript(caller, 'restfulv2', script);
      const run = found instanceof Denied ? undefined : found.run;
      if (!run || isWanted?.(run) === false) return [];
      return [{ script: script.name, policy: run.policy, rights: runRightsOf(run, 'stored') }];
    });
    return [...inline, ...stored];
  }

  const directory = new RoleDirectory(items);
  const byStanding = new Map<string, string[]>();
  const callersByRun = new Map<string, Set<string>>();
  for (const subject of subjectsOf(items, settings)) {
    const { caller } = loginOf(subject, items, directory, settings);
    if (!caller) continue;
    const standing = standingOf(caller, items, settings);
    const runs = byStanding.get(standing) ?? runsOf(caller).map((run) => JSON.stringify(run));
    byStanding.set(standing, runs);
    for (const run of runs) callersByRun.set(run, (callersByRun.get(run) ?? new Set()).add(labelOf(subject)));
  }
  const runs = [...callersByRun]
    .map(([run, who]) => ({ who: [...who], ...(JSON.parse(run) as Run) }))
    .sort((one, other) => (one.script ?? '').localeCompare(other.script ?? ''));
  return { v: 1, runs, notes: [...notes, aboutRoles] };
}

import type { ArgumentFact, Fact } from '../../../contracts/index.ts';
import {
  type Command,
  fold,
  ownFunctionNames,
  Rulebook,
  refusals,
  verdictMeanings,
  whoRefuses,
} from '../grant/index.ts';
import { fileReaders, fileWriters } from '../role-files/index.ts';
import type { AccessContext, RequestedScript } from './context.ts';
import type { Verdict } from './judge.ts';
import { reachesNetwork } from './script-hosts.ts';
import { isAboutSecret } from './script-secrets.ts';

const providerNouns =
  /-(Item|ChildItem|ItemProperty|ItemPropertyValue|Content|Location|Acl)$|^(Test|Resolve|Convert)-Path$/;

export const usesProviders = (command: string): boolean =>
  providerNouns.test(command) ||
  ([...fileReaders, ...fileWriters].includes(command) && !reachesNetwork(command));

/** What the gate lets through, and ConstrainedLanguage itself refuses when the line is reached. */
export function refusedByEngine(facts: readonly Fact[], text: string): { what: string; line: number }[] {
  return facts.flatMap(({ kind, owner, name, use, line }) => {
    if (kind === 'staticMember' && owner === 'System.Math' && use === 'call')
      return [{ what: `[math]::${name}`, line }];
    const cast =
      name === 'System.Management.Automation.PSObject' &&
      use === 'conversion' &&
      /\[pscustomobject\]\s*(\[ordered\]\s*)?@\{/i.exec(text);
    return cast ? [{ what: '[pscustomobject]@{ }', line: text.slice(0, cast.index).split('\n').length }] : [];
  });
}

function aboutCommands(facts: readonly Fact[], rulebook: Rulebook): string[] {
  const { commands: index, grant } = rulebook;
  const own = ownFunctionNames(facts);
  return facts.flatMap(({ kind, name, arguments: args = [] }) => {
    if (kind !== 'command' || name === undefined || own.has(fold(name))) return [];
    const command = index.resolve(name);
    const notes: string[] = [];
    if (!command.module && !index.isProgram(name) && !name.includes('/') && !isAboutSecret(name))
      notes.push(`${name} is not among the installed commands, so the run may not find it.`);
    if (command.module && !index.isLoaded(command) && grant.constrainedBy?.from === 'policy')
      notes.push(
        `${command.name} is in the module ${command.module}, which the run finds only if the policy's modules list it.`,
      );
    if (
      rulebook.rulesOf(command).length > 0 &&
      !rulebook.objectionTo(command) &&
      rulebook.filters.some(({ parameterRules }) =>
        parameterRules.some((rule) => rule.command === command.name),
      )
    )
      notes.push(
        `${command.name} has parameter rules. Values from a variable, a splat or the pipeline are checked when they bind.`,
      );
    if (!rulebook.objectionTo(command)) notes.push(...aboutVerdicts(command, args, rulebook));
    if (reachesNetwork(command.name) && grant.sandbox !== 'host' && !grant.sandbox.network)
      notes.push(
        grant.sandbox.hosts
          ? `${command.name} reaches only ${grant.sandbox.hosts.join(', ')}.`
          : `${command.name} needs the network, which the sandbox does not have.`,
      );
    if (usesProviders(command.name) || command.name.includes('/')) notes.push(...aboutPaths(rulebook));
    return notes;
  });
}

/** The rules of ConstrainedLanguage that a computed value can break, where the text passes. */
function aboutVerdicts(command: Command, args: ArgumentFact[], rulebook: Rulebook): string[] {
  const given = (parameter: string): boolean =>
    args.some(
      ({ kind, text = '' }) =>
        kind === 'splat' || (kind === 'parameter' && fold(parameter).startsWith(fold(text))),
    );
  const rules = rulebook.rulesOf(command).map(({ rule }) => rule);
  if (rules.some(({ blocksAsText }) => blocksAsText))
    return [`${command.name} gives the script blocks of a file as text.`];
  return rules.flatMap(({ parameter, verdict, shape, takesType, takesCertificate }) =>
    verdict && (shape || takesType || takesCertificate) && given(parameter)
      ? [
          `${command.name} -${parameter} ${verdictMeanings[verdict]}. A computed value is checked when it binds.`,
        ]
      : [],
  );
}

function aboutLacking({ lacking, grant }: Verdict): string[] {
  const where = `of the policy '${grant?.policy ?? grant?.profile}'`;
  return [
    ...(lacking?.secrets ?? []).map(
      (name) => `The script reads the secret '${name}'. That fails unless it is added to secrets ${where}.`,
    ),
    ...(lacking?.hosts ?? []).map(
      (host) => `The script connects to ${host}. That fails unless it is added to sandbox.hosts ${where}.`,
    ),
  ];
}

function aboutPaths({ grant: { providers, pathRules }, mounts }: Rulebook): string[] {
  const { sandbox, readOnlyHost } = mounts;
  const seen =
    sandbox === 'host'
      ? `the executor's machine${readOnlyHost ? ' (to read)' : ''}`
      : ['its scratch folder', ...sandbox.write, ...sandbox.read.map((path) => `${path} (to read)`)].join(
          ', ',
        );
  return [
    `Paths are checked as they are used. The run has the providers: ${providers ? providers.join(', ') || 'none' : 'all'}. It sees ${seen}.`,
    ...pathRules
      .filter(({ enforced }) => enforced)
      .map(({ profile }) => `The path rules of the profile '${profile}' apply to each item.`),
  ];
}

async function aboutAuditOnly(
  context: AccessContext,
  { grant, text = '', facts: known }: Verdict,
  { name }: RequestedScript,
): Promise<string[]> {
  const catalogue = grant && context.catalogues.get(grant.pool);
  if (!grant?.auditOnly || !catalogue) return [];
  const rulebook = new Rulebook(grant.auditOnly, catalogue, name === undefined ? 'inline' : 'stored');
  // No profile's list holds a stored script, so its facts, with those of its included code, stay the same.
  const facts =
    name === undefined
      ? ((await context.readScript({ script: text, ...rulebook.questions }))?.facts ?? [])
      : known;
  const wouldRefuse =
    name === undefined ? undefined : whoRefuses(grant.auditOnly, name, context.items.find('Script', name));
  return [...(wouldRefuse ? [{ by: wouldRefuse, what: name }] : []), ...refusals(rulebook, facts)].map(
    ({ by, what }) => `The profile '${by.name}' is under Audit. Enforced, it would refuse ${what}.`,
  );
}

/** What the text of a script cannot settle. */
export async function atRunTime(
  context: AccessContext,
  verdict: Verdict,
  requested: RequestedScript,
): Promise<string[]> {
  const { rulebook, facts, text = '', code } = verdict;
  if (!rulebook) return [];
  const { fullLanguage } = rulebook.grant;
  const byEngine = fullLanguage ? [] : refusedByEngine(facts, text);
  return [
    ...new Set([
      ...aboutLacking(verdict),
      ...aboutCommands(facts, rulebook),
      ...byEngine.map(
        ({ what, line }) =>
          `ConstrainedLanguage itself refuses ${what} at line ${line}, if the run gets there.`,
      ),
      ...(!fullLanguage && facts.some(({ kind }) => kind === 'method')
        ? ["Whether ConstrainedLanguage allows a method depends on the object's type."]
        : []),
      ...(fullLanguage && rulebook.filters.length > 0
        ? ['Under FullLanguage the lists are advisory: .NET calls get around them.']
        : []),
      ...(code ? [] : await aboutAuditOnly(context, verdict, requested)),
    ]),
  ];
}

// Warns where a secret is less safe than it looks, or would never reach the host that it is for.
import type {
  Item,
  ItemFinder,
  PolicyItem,
  Sandbox,
  SecretItem,
  Settings,
} from '../../../contracts/index.ts';
import { type Path, quote } from '../../base/yaml-file/index.ts';
import { fold, foldedSet } from '../grant/index.ts';
import { someOf } from '../role-files/index.ts';
import { RoleDirectory } from '../roles/index.ts';
import type { Candidate } from './cross-check.ts';
import { finderOf } from './finder.ts';
import { coversEntry } from './secret.ts';

export type SandboxSettings = Partial<Pick<Settings, 'sandbox' | 'isolation'>>;

interface Advice {
  message: string;
  /** It stands at the first of these that is being written, so that a request which causes it gets it too. */
  about: Item[];
}

/** Policies that one run has together, with the sandboxes that add up for it. */
interface Merge {
  holder: Item;
  policies: PolicyItem[];
  sandboxes: Sandbox[];
}

const labelOf = ({ kind, name }: Item): string => `the ${kind.toLowerCase()} ${quote(name)}`;

const secretsOf = ({ secrets = [] }: PolicyItem, items: ItemFinder): SecretItem[] =>
  secrets.flatMap((name) => items.find('Secret', name) ?? []);

/** `usable` are all items that will be in use. */
export function warnAboutSecrets(
  candidates: Candidate[],
  usable: Item[],
  settings: SandboxSettings = {},
): void {
  if (!usable.some(({ kind }) => kind === 'Secret')) return;
  const items = finderOf(usable);
  const reports = new Map(candidates.map(({ item, report }) => [item, report]));
  const warn = (all: Advice[], path: Path): void => {
    for (const { message, about } of all)
      reports.get(about.find((item) => reports.has(item)))?.warn(path, message);
  };
  warn(openMachine(items, settings), ['sandbox']);
  warn(inlineScripts(items), ['secrets']);
  warn(unreachedHosts(items, settings), ['secrets']);
}

function openMachine(items: ItemFinder, { isolation, sandbox }: SandboxSettings): Advice[] {
  const advise = (where: string, ...holder: Item[]): Advice => ({
    message: `A script ${where} can get any secret, even one that has onlyTo or that its policy does not list.`,
    about: [...holder, ...items.all('Secret')],
  });
  return [
    ...(isolation?.method === 'none' ? [advise('without isolation (isolation.method: none)')] : []),
    ...(sandbox === 'host' ? [advise('under the sandbox: host of the settings')] : []),
    ...[...items.all('Policy'), ...items.all('Role')]
      .filter((item) => item.sandbox === 'host')
      .map((item) => advise(`under the sandbox: host of ${labelOf(item)}`, item)),
  ];
}

function holdersOf({ name }: PolicyItem, items: ItemFinder): Item[] {
  return [...items.all('ApiKey'), ...items.all('Role')].filter(
    ({ policy = '' }) => fold(policy) === fold(name),
  );
}

const runAsNames = (items: ItemFinder): Set<string> =>
  foldedSet(items.all('Script').flatMap(({ runAs }) => runAs ?? []));

/** A role that takes no inline scripts adds nothing to them, so a merge of roles exposes just what its policies do. */
function inlineScripts(items: ItemFinder): Advice[] {
  const runAs = runAsNames(items);
  return items.all('Policy').flatMap((policy) => {
    const secrets = secretsOf(policy, items);
    if (secrets.length === 0 || policy.inlineScripts === false) return [];
    const holders = holdersOf(policy, items);
    if (holders.length === 0 && runAs.has(fold(policy.name))) return [];
    const plain = secrets.filter(({ onlyTo }) => !onlyTo);
    const names = someOf((plain.length > 0 ? plain : secrets).map(({ name }) => quote(name)));
    const effect = `${plain.length > 0 ? 'read' : 'send any request with'} the secret ${names}`;
    const who = holders.length > 0 ? someOf(holders.map(labelOf)) : 'whoever holds it';
    return {
      message: `The policy ${quote(policy.name)} takes inline scripts, so ${who} can ${effect}. Write inlineScripts: false, or use it only as a script's runAs.`,
      about: [policy, ...holders, ...secrets],
    };
  });
}

/** Each policy that stands alone somewhere, and then the roles that a role or an identity brings together. */
function mergesOf(items: ItemFinder, { sandbox: usual }: SandboxSettings): Merge[] {
  const runAs = runAsNames(items);
  const alone = items.all('Policy').filter((policy) => {
    if (!policy.secrets) return false;
    const kinds = holdersOf(policy, items).map(({ kind }) => kind);
    return runAs.has(fold(policy.name)) || kinds.includes('ApiKey') || !kinds.includes('Role');
  });
  const directory = new RoleDirectory(items);
  const ofRoles = [...items.all('Role'), ...items.all('Identity')].map((holder): Merge => {
    const merge: Merge = { holder, policies: [], sandboxes: [] };
    for (const role of directory.expand(holder.kind === 'Role' ? [holder.name] : holder.roles)) {
      const policy = role.policy === undefined ? undefined : items.find('Policy', role.policy);
      const own = [role.sandbox, policy?.sandbox].filter((sandbox) => sandbox !== undefined);
      if (policy) merge.policies.push(policy);
      merge.sandboxes.push(
        ...(usual && own.length === 0 && (policy || role.capabilities[0]) ? [usual] : own),
      );
    }
    return merge;
  });
  return [
    ...alone.map((policy) => ({
      holder: policy,
      policies: [policy],
      sandboxes: [policy.sandbox ?? usual ?? []].flat(),
    })),
    ...ofRoles.sort((a, b) => a.policies.length - b.policies.length),
  ];
}

/** Each fault once, with the smallest merge that has it. */
function unreachedHosts(items: ItemFinder, settings: SandboxSettings): Advice[] {
  const found = new Map<string, Advice>();
  for (const { holder, policies, sandboxes } of mergesOf(items, settings)) {
    const isOpen = sandboxes.some((sandbox) => sandbox === 'host' || sandbox.network);
    const hosts = sandboxes.flatMap((sandbox) => (sandbox !== 'host' && sandbox.hosts) || []);
    for (const policy of policies)
      for (const secret of secretsOf(policy, items)) {
        const lacking = secret.onlyTo?.filter((host) => isOpen || !coversEntry(hosts, host)) ?? [];
        const key = JSON.stringify([policy.name, secret.name, isOpen]);
        if (lacking.length === 0 || found.has(key)) continue;
        const fault = isOpen
          ? `${labelOf(holder)} has the whole network, and the value is put in only on the way through sandbox.hosts`
          : `the sandbox.hosts of ${labelOf(holder)} lacks that`;
        const message = `The secret ${quote(secret.name)} has ${someOf(lacking)} in onlyTo, but ${fault}.`;
        found.set(key, { message, about: [policy, holder, secret] });
      }
  }
  return [...found.values()];
}

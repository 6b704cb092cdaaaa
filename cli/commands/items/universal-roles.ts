import {
  type DataEntry,
  type DataFile,
  type DataNode,
  isBuiltInRole,
  type RoleItem,
  validators,
} from '../../../contracts/index.ts';
import { fold } from '../../../libs/access/grant/index.ts';
import { findCycles } from '../../../libs/access/roles/index.ts';
import { quote } from '../../../libs/base/yaml-file/index.ts';

export const roleCommand = 'New-PSURole';

export type WrittenRole = Pick<RoleItem, 'kind' | 'name'> & Partial<RoleItem>;

export interface ImportedRoles {
  roles: WrittenRole[];
  /** What the roles do not carry, in the order of the file. */
  lost: { line: number; message: string }[];
}

const parameters = [
  'Name',
  'ClaimType',
  'ClaimValue',
  'Policy',
  'Description',
  'Disabled',
  'DefaultRoute',
  'Roles',
] as const;
type Parameter = (typeof parameters)[number];

/** A role is the same without these, as far as access goes. */
const dispensable: Parameter[] = ['Description', 'DefaultRoute'];

const validatorOf = validators();

class Unreadable extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

function parameterOf({ key }: DataEntry): Parameter | undefined {
  const [only, second] = parameters.filter((name) => fold(name).startsWith(fold(key)));
  return second ? undefined : only;
}

function textOf(node: DataNode | undefined, parameter: Parameter): string | undefined {
  if (!node || node.kind === 'null') return undefined;
  if (node.kind === 'text' || node.kind === 'number') return node.text || undefined;
  throw new Unreadable(node.line, `-${parameter} is not one constant text`);
}

const withoutComments = (script: string): string => script.replace(/<#.*?#>|^\s*#.*?$/gms, '');

/** Without the blank lines around it and the indentation that all its lines share. Quoted lines stay as they are. */
function tidy(script: string): string {
  const lines = script
    .replace(/^\s*\n/, '')
    .trimEnd()
    .split(/\r?\n/);
  const spansLines = lines.some(
    (line) => /@['"]\s*$/.test(line) || /['"]/.test(line.replace(/'[^']*'|"[^"]*"/g, '')),
  );
  const margin = spansLines
    ? 0
    : Math.min(...lines.flatMap((line) => (line.trim() ? line.search(/\S/) : [])));
  return `${lines.map((line) => line.slice(margin)).join('\n')}\n`;
}

class RoleReader {
  readonly lost: ImportedRoles['lost'] = [];

  note(line: number, message: string): undefined {
    this.lost.push({ line, message });
  }

  /** A role whose holders or rights are in doubt is left out whole. */
  read(call: DataNode): WrittenRole[] {
    try {
      const roles = this.rolesOf(this.bind(call), call.line);
      const fits = validatorOf('RoleItem');
      if (roles.every((role) => fits(role))) return roles;
      const [{ instancePath = '', message = '' } = {}] = fits.errors ?? [];
      throw new Unreadable(call.line, `its ${instancePath.slice(1)} ${message}`);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      const name = call.entries?.find((entry) => parameterOf(entry) === 'Name')?.value.text;
      this.note(error.line, `${name ? `The role ${quote(name)}` : 'A role'}, since ${error.message}.`);
      return [];
    }
  }

  private bind({ entries = [] }: DataNode): Partial<Record<Parameter, DataNode>> {
    const bound: Partial<Record<Parameter, DataNode>> = {};
    for (const entry of entries) {
      const { key, line, value } = entry;
      if (key === '')
        throw new Unreadable(line, 'an argument has no name, or is a splat that only a run could show');
      const parameter = parameterOf(entry);
      if (!parameter) this.note(line, `The parameter ${quote(`-${key}`)}, which no field stands for.`);
      else if (value.kind !== 'computed') bound[parameter] = value;
      else if (dispensable.includes(parameter)) this.note(line, `-${parameter}, which is computed.`);
      else throw new Unreadable(line, `-${parameter} is computed`);
    }
    return bound;
  }

  private rolesOf(bound: Partial<Record<Parameter, DataNode>>, line: number): WrittenRole[] {
    const text = (parameter: Parameter): string | undefined => textOf(bound[parameter], parameter);
    const [name, claimType, claimValue] = [text('Name'), text('ClaimType'), text('ClaimValue')];
    if (name === undefined) throw new Unreadable(line, 'it has no -Name');
    const { Disabled: disabled, Roles: nested, Policy: policy, DefaultRoute: route } = bound;
    if (disabled && disabled.kind !== 'boolean')
      throw new Unreadable(disabled.line, '-Disabled is neither $true nor $false');
    const hasClaim = claimType !== undefined && claimValue !== undefined;
    if (!hasClaim && (claimType ?? claimValue))
      this.note(line, `The claim of ${quote(name)}, which lacks its type or its value.`);
    const roles = (nested?.items ?? [nested]).flatMap((node) => textOf(node, 'Roles') ?? []);
    const role: WrittenRole = {
      kind: 'Role',
      name,
      description: text('Description'),
      ...(hasClaim && { claimType, claimValue }),
      roles: roles.length > 0 ? roles : undefined,
      disabled: disabled?.text === 'True' || undefined,
      defaultRoute: text('DefaultRoute'),
    };
    if (!validatorOf('RoleItem')({ kind: 'Role', name: 'any', defaultRoute: role.defaultRoute }))
      role.defaultRoute = this.note(
        route?.line ?? line,
        `The default route of ${quote(name)}, which is no path such as /scripts.`,
      );
    const policyScript = policy && this.scriptOf(policy, name);
    if (!policyScript) return [role];
    if (!hasClaim) return [{ ...role, policyScript }];
    // A Role has one claim or one script. For a second, a further role is made that includes the first.
    return [
      role,
      { kind: 'Role', name: `${name} (by script)`, policyScript, roles: [name], disabled: role.disabled },
    ];
  }

  private scriptOf(policy: DataNode, role: string): string | undefined {
    if (policy.kind === 'null') return undefined;
    if (policy.kind !== 'block') throw new Unreadable(policy.line, '-Policy is not a script block');
    const { text = '', line } = policy;
    const body = withoutComments(text)
      .replace(/^\s*param\s*\((?:[^()]|\([^()]*\))*\)/i, '')
      .trim();
    if (body === '') return undefined;
    if (isBuiltInRole(role) && /^(return\s+)?\$true;?$/i.test(body))
      return this.note(
        line,
        `The policy of ${quote(role)}, which would give that role to everyone who logs in.`,
      );
    for (const name of new Set(body.match(/\b[a-z]+-PSU\w+/gi)))
      this.note(
        line,
        `${name}, which the policy of ${quote(role)} names. The security environment lacks it.`,
      );
    return tidy(text);
  }
}

/** Turns the calls that the parser found into Role items. */
export function rolesFromCalls({ root, faults }: DataFile): ImportedRoles {
  const reader = new RoleReader();
  for (const { line, message } of faults) reader.note(line, message);
  const byName = new Map<string, { role: WrittenRole; line: number }>();
  for (const call of root?.items ?? []) {
    const found = reader.read(call);
    const twin = found.map(({ name }) => byName.get(fold(name))).find(Boolean);
    if (twin)
      reader.note(call.line, `A second role ${quote(twin.role.name)}. The first is at line ${twin.line}.`);
    else for (const role of found) byName.set(fold(role.name), { role, line: call.line });
  }
  const cycles = findCycles([...byName.values()].map(({ role }) => ({ roles: [], ...role }) as RoleItem));
  for (const { role, line } of byName.values()) {
    const way = cycles.get(role.name.toLowerCase());
    if (way)
      role.roles = reader.note(
        line,
        `The nested roles of ${quote(role.name)}, which lead back to it: ${way.join(' > ')}.`,
      );
  }
  return {
    roles: [...byName.values()].map(({ role }) => role),
    lost: reader.lost.sort((a, b) => a.line - b.line),
  };
}

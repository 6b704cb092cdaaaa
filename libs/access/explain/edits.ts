import { type AccessEdit, type CommandEntry, type Item, validators } from '../../../contracts/index.ts';
import { formatCommandEntry, literal } from '../role-files/index.ts';
import type { AccessContext } from './context.ts';
import { withItem } from './finder.ts';
import { describeField, type Field } from './rules.ts';

const withDefaults = validators('filling');

/** Where a role file's keys are in its rules. */
const ruleLists: Record<string, string> = {
  VisibleCmdlets: 'commands',
  VisibleFunctions: 'commands',
  VisibleExternalCommands: 'programs',
  VisibleProviders: 'providers',
};

function show(value: unknown, { kind }: Field): string {
  if (typeof value !== 'object') return kind === 'RoleCapability' ? literal(String(value)) : String(value);
  if (kind !== 'RoleCapability') return JSON.stringify(value);
  return formatCommandEntry(value as CommandEntry).replace(/@\(\n +(.*)\n +\)/, '$1');
}

export function edit(op: AccessEdit['op'], field: Field, value?: unknown): AccessEdit {
  const [where, what] = [describeField(field), show(value, field)];
  const text = {
    create: `Create ${where}${what === '{}' ? '' : ` with ${what}`}.`,
    add: `Add ${what} to ${where}.`,
    remove: `Remove ${what} from ${where}.`,
    set: `Set ${where} to ${what}.`,
    unset: `Remove ${where}.`,
  }[op];
  return { op, kind: field.kind, name: field.name, issuer: field.issuer, path: field.path, value, text };
}

/** A copy of `holder` with the edit made at the path. */
function changed(holder: unknown, [field, ...rest]: string[], change: AccessEdit): unknown {
  if (field !== undefined) {
    const fields = (holder ?? {}) as Record<string, unknown>;
    return { ...fields, [field]: changed(fields[field], rest, change) };
  }
  const list = [holder ?? []].flat();
  if (change.op === 'add') return [...list, change.value];
  return change.op === 'remove' ? list.filter((entry) => entry !== change.value) : change.value;
}

function withEdit(context: AccessContext, change: AccessEdit): AccessContext {
  const { op, kind, name, path, value } = change;
  if (kind === 'Settings')
    return { ...context, settings: changed(context.settings, path, change) as AccessContext['settings'] };
  if (op === 'create') {
    const item = structuredClone({ kind, name, ...(value as object) });
    withDefaults(`${kind}Item`)(item);
    return { ...context, items: withItem(context.items, item as Item) };
  }
  const item = context.items.find(kind as Item['kind'], name, change.issuer);
  const at = kind === 'RoleCapability' ? ['rules', ruleLists[path[0] ?? ''] ?? ''] : path;
  return item ? { ...context, items: withItem(context.items, changed(item, at, change) as Item) } : context;
}

/** The context as it would be. Nothing is written. */
export function withEdits(context: AccessContext, edits: readonly AccessEdit[]): AccessContext {
  return edits.reduce(withEdit, context);
}

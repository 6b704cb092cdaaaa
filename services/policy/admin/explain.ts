import { createHash } from 'node:crypto';
import {
  type AccessQuestion,
  type CallersQuestion,
  hasRole,
  type ItemKind,
  notRun,
  type PolicyQuestion,
  ProblemError,
} from '../../../contracts/index.ts';
import {
  type AccessContext,
  addPlaces,
  BadQuestion,
  explain,
  forOrdinaryCaller,
  namesSomeone,
  personaOfCaller,
  suggestPolicy,
  whoCan,
} from '../../../libs/access/explain/index.ts';
import { finderOver, findItem, storeId } from '../../../libs/access/item-store/index.ts';
import { FieldReport } from '../../../libs/access/items/index.ts';
import { checkValue, readYamlFile, schemaNamed, unknownName } from '../../../libs/base/yaml-file/index.ts';
import { type AdminCall, fail, type Result } from './call.ts';
import { requireRole } from './guards.ts';
import { bodyOf, rejectErrors } from './input.ts';

/** The values are taken as they were sent. Reading them like a file's would trim a script and shift its line numbers. */
function questionOf<Question>({ request }: AdminCall, contractName: string): Question {
  const body = bodyOf(request);
  const report = new FieldReport([]);
  const known = Object.keys(schemaNamed(contractName).properties ?? {});
  for (const field of Object.keys(body).filter((name) => !known.includes(name)))
    report.error([field], unknownName('field', field, known));
  checkValue(body, contractName, report);
  rejectErrors(report.findings);
  return body as Question;
}

function contextOf({
  items,
  settings,
  catalogues,
  parser,
  includedFiles,
  request: { caller, startBy },
}: AdminCall): AccessContext {
  return {
    ...{ items: finderOver(items), settings, catalogues },
    readIncluded: (file) => includedFiles.read(file),
    async readScript({ script, ...questions }) {
      const hash = createHash('sha256').update(script).digest('hex');
      const parsed = await parser.read(hash, script, questions, caller.id, startBy);
      if (parsed === 'busy') throw new ProblemError(notRun('No parser was free in time.'));
      return typeof parsed === 'string' ? undefined : parsed;
    },
  };
}

function asBadRequest(error: unknown): never {
  if (error instanceof BadQuestion) fail('bad-request', error.message);
  throw error;
}

export async function explainAccess(call: AdminCall): Promise<Result> {
  const { request, items, settingsFile, sourceOf, dataFiles } = call;
  const question = questionOf<AccessQuestion>(call, 'AccessQuestion');
  const isAboutSelf = !namesSomeone(question);
  if (!isAboutSelf) requireRole(request, 'Reader');
  else if (question.scope !== undefined || question.assumeRoles)
    fail(
      'bad-request',
      'Your own login has its scope and roles. scope and assumeRoles go with a named caller.',
    );

  // A fix, the files and a stored script's commands tell of items that only a Reader may read.
  const mayRead = hasRole(request.caller.roles, 'Reader');
  const explanation = await explain(
    contextOf(call),
    mayRead ? question : { ...question, decisionOnly: true },
    isAboutSelf ? personaOfCaller(request.caller) : undefined,
  ).catch(asBadRequest);
  if (!mayRead) return { body: question.name ? forOrdinaryCaller(explanation) : explanation };

  await addPlaces(explanation, {
    settingsFile,
    readYaml: readYamlFile,
    sourceOf(kind: ItemKind, name: string, issuer?: string) {
      const stored = items.get(storeId(kind, name, issuer));
      return stored && sourceOf(stored);
    },
    async roleFileOf(name: string) {
      const file = findItem(items, 'RoleCapability', name)?.file;
      return file === undefined ? undefined : dataFiles.read(file);
    },
  });
  return { body: explanation };
}

export function explainCallers(call: AdminCall): Result {
  try {
    return { body: whoCan(contextOf(call), questionOf<CallersQuestion>(call, 'CallersQuestion')) };
  } catch (error) {
    return asBadRequest(error);
  }
}

export async function suggestPolicyFor(call: AdminCall): Promise<Result> {
  const { name, scripts, stored } = questionOf<PolicyQuestion>(call, 'PolicyQuestion');
  return { body: await suggestPolicy(contextOf(call), name, scripts, stored).catch(asBadRequest) };
}

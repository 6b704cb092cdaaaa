import type { AccessQuestion, Caller, Principal } from '../../../contracts/index.ts';
import { didYouMean } from '../../base/yaml-file/index.ts';
import { fold } from '../grant/index.ts';
import { RoleDirectory, withNameRule } from '../roles/index.ts';
import { type Login, labelOf, loginOf, loginOfUser, type Subject, subjectsOf } from './callers.ts';
import { type AccessContext, BadQuestion, type Persona } from './context.ts';

export const unaskedScripts = 'Policy scripts run at login. These are taken to say no:';

const anyIssuer = '(any issuer)';

export function namesSomeone({ as, user, issuer, claims }: AccessQuestion): boolean {
  return [as, user, issuer, claims].some((part) => part !== undefined);
}

function findSubject(
  written: string,
  issuer: string | undefined,
  { items, settings }: AccessContext,
): Subject {
  const subjects = subjectsOf(items, settings).filter(
    (one) => issuer === undefined || one.kind !== 'identity' || one.issuer === issuer,
  );
  const isLabel = (one: Subject): boolean => one.kind !== 'legacy' && fold(labelOf(one)) === fold(written);
  const qualified =
    subjects.find((one) => one.kind === 'identity' && isLabel({ ...one, hasNamesake: true })) ??
    subjects.find(isLabel);
  if (qualified) return qualified;
  if (fold(written) === 'secret:legacy') return { kind: 'legacy', name: 'legacy' };
  const [found, ...others] = subjects.filter(({ name, hasNamesake }) =>
    [name, ...(hasNamesake ? [`identity:${name}`] : [])].some((form) => fold(form) === fold(written)),
  );
  if (found && others.length > 0) {
    const forms = [found, ...others].map((one) => (one.kind === 'legacy' ? 'secret:legacy' : labelOf(one)));
    throw new BadQuestion(`'${written}' is ambiguous. Write one of: ${forms.join(', ')}.`);
  }
  if (found) return found;
  if (fold(written) === 'legacy') return { kind: 'legacy', name: 'legacy' };
  const bare = written.replace(/^(key|identity|role|token):/i, '');
  const hint = didYouMean(
    bare,
    subjects.map(({ name }) => name),
  );
  throw new BadQuestion(
    `No key, identity, role or app token is named '${written}'${issuer ? ` at ${issuer}` : ''}.${hint}`,
  );
}

function principalOf(
  question: AccessQuestion,
  subject: Subject | undefined,
  { items, settings }: AccessContext,
): Principal {
  const claims = Object.entries(question.claims ?? {}).flatMap(([type, values]) =>
    values.map((value) => ({ type, value })),
  );
  const identity = subject && items.find('Identity', subject.name, subject.issuer);
  if (identity) return { name: identity.name, issuer: identity.issuer, claims };
  const issuers = (settings.identityProviders ?? []).map((provider) => provider.issuer);
  if (question.issuer === undefined && issuers.length > 1)
    throw new BadQuestion(`Say which issuer the user comes from: ${issuers.join(', ')}.`);
  return { name: question.user ?? '', issuer: question.issuer ?? issuers[0] ?? anyIssuer, claims };
}

async function personaOfUser(
  question: AccessQuestion,
  subject: Subject | undefined,
  context: AccessContext,
): Promise<Persona> {
  const user = withNameRule(principalOf(question, subject, context), context.settings.identityProviders);
  const { assumeRoles = [], scope } = question;
  const roles = new RoleDirectory(context.items).scriptedRoles(user);
  const scripted = roles.map(({ name }) => name);
  const stray = assumeRoles.find((role) => !scripted.some((name) => fold(name) === fold(role)));
  if (stray !== undefined)
    throw new BadQuestion(
      `'${stray}' is no enabled role with a policy script for this user.${didYouMean(stray, scripted)}`,
    );
  const answered = question.assumeRoles ? undefined : await context.rolesByScript?.(roles, user);
  const unasked = answered
    ? []
    : scripted.filter((name) => !assumeRoles.some((role) => fold(role) === fold(name)));
  const [claim] = user.claims;
  return {
    label: subject ? labelOf(subject) : `user:${user.name || '(by claims)'}`,
    subject,
    login: ({ items }) => scoped(loginOfUser(user, new RoleDirectory(items), answered ?? assumeRoles), scope),
    reachedBy: claim && { claimType: claim.type, claimValue: claim.value },
    notes: [
      ...(unasked.length > 0 ? [`${unaskedScripts} ${unasked.join(', ')}.`] : []),
      ...(user.issuer !== undefined && !claim ? ['The claims of a real login may give more roles.'] : []),
    ],
  };
}

function scoped({ caller, deniedBecause }: Login, scope: string | undefined, user?: string): Caller | string {
  return caller ? { ...caller, scope, user: user ?? caller.user } : deniedBecause;
}

export async function findPersona(question: AccessQuestion, context: AccessContext): Promise<Persona> {
  if (!namesSomeone(question)) throw new BadQuestion('Say whom the question is about: a name, or claims.');
  const subject = question.as === undefined ? undefined : findSubject(question.as, question.issuer, context);
  const takes = {
    identity: ['issuer', 'claims', 'assumeRoles'],
    legacy: ['user'],
    key: [],
    role: ['user'],
    token: [],
  };
  const stray = (['user', 'issuer', 'claims', 'assumeRoles'] as const).find(
    (field) => subject && question[field] !== undefined && !(takes[subject.kind] as string[]).includes(field),
  );
  if (subject && stray) throw new BadQuestion(`${labelOf(subject)} takes no ${stray}.`);
  if (!subject || subject.kind === 'identity') return personaOfUser(question, subject, context);

  const granter =
    subject.kind === 'token' ? context.items.find('AppToken', subject.name)?.granter : undefined;
  const isUnsure = granter && new RoleDirectory(context.items).scriptedRoles(granter).length > 0;
  return {
    label: labelOf(subject),
    subject,
    login: ({ items, settings }) =>
      scoped(loginOf(subject, items, new RoleDirectory(items), settings), question.scope, question.user),
    notes: isUnsure ? ["Policy scripts are taken to say yes for the token's granter."] : [],
  };
}

/** A caller who has logged in, so that nothing is assumed. */
export function personaOfCaller(caller: Caller): Persona {
  const subject: Subject | undefined = caller.apiKey ? { kind: 'key', name: caller.apiKey } : undefined;
  return {
    label: subject ? labelOf(subject) : `user:${caller.user}`,
    subject,
    login: () => caller,
    notes: [],
  };
}

import { type AdminRequest, type AppTokenItem, hasRole } from '../../../contracts/index.ts';
import { finderOver, type ItemSnapshot } from '../../../libs/access/item-store/index.ts';
import { parseExpiry, readRequestValue } from '../../../libs/access/items/index.ts';
import { newAppToken, RoleDirectory } from '../../../libs/access/roles/index.ts';
import { quote } from '../../../libs/base/yaml-file/index.ts';
import { currentCaller } from '../decide/current-caller.ts';
import { isLive, type StoredToken, tokensIn } from '../items/granted-tokens.ts';
import { type AdminCall, Forbidden, fail, type Result } from './call.ts';
import { isAdministrator, refuseScopedLogin } from './guards.ts';
import { bodyOf, rejectErrors } from './input.ts';
import { pageOf } from './paging.ts';

const yearMs = 365 * 86_400_000;
const maxYears = 10;
const maxTokensPerUser = 50;
const maxDescriptionLength = 500;

function viewOf({ name: id, description, roles, granter, created, expires }: AppTokenItem): object {
  return { id, description, roles, user: granter.name, issuer: granter.issuer, created, expires };
}

/** A token without the Administrator role sees only itself, or it could revoke its granter's stronger tokens. */
function tokensOpenTo(request: AdminRequest, items: ItemSnapshot): StoredToken[] {
  const { caller, principal } = request;
  if (isAdministrator(request)) return tokensIn(items).filter(isLive);
  if (caller.kind === 'appToken') return tokensIn(items).filter(({ item }) => item.name === caller.appToken);
  return principal ? tokensIn(items, principal).filter(isLive) : [];
}

function readTokenRequest(request: AdminRequest): Pick<AppTokenItem, 'description' | 'roles' | 'expires'> {
  const { fields, report } = readRequestValue<Pick<AppTokenItem, 'description' | 'roles' | 'expires'>>(
    bodyOf(request),
    {
      description: { type: 'string' },
      roles: { type: 'array', items: { type: 'string' } },
      expires: { type: 'string' },
    },
  );
  const held = request.caller.roles ?? [];
  const { description, roles = held } = fields;
  if ((description?.length ?? 0) > maxDescriptionLength)
    report.error(['description'], `description must have at most ${maxDescriptionLength} characters.`);
  const expires =
    fields.expires === undefined
      ? new Date(Date.now() + yearMs).toISOString()
      : (parseExpiry(fields.expires) ?? '');
  const lifeMs = Date.parse(expires) - Date.now();
  if (!(lifeMs > 0 && lifeMs <= maxYears * yearMs))
    report.error(
      ['expires'],
      `expires must be a date such as 2027-06-30, or an ISO 8601 time, within the next ${maxYears} years.`,
    );
  rejectErrors(report.findings);
  const lacking = roles.find((role) => !hasRole(held, role));
  if (lacking)
    throw new Forbidden(
      'roleNotHeld',
      `A token cannot have the role ${quote(lacking)}, which its granter lacks.`,
    );
  return { description, roles: held.filter((role) => hasRole(roles, role)), expires };
}

export function grantToken(call: AdminCall): Promise<Result> {
  const { request, sealer, settings } = call;
  const { caller, principal: granter } = request;
  if (caller.kind === 'appToken' || !granter)
    throw new Forbidden('tokenByToken', 'An app token cannot grant tokens. Log in as a person.');
  refuseScopedLogin(request, settings);
  const wanted = readTokenRequest(request);

  return call.change(async (items) => {
    if (currentCaller(caller, items) !== caller || new RoleDirectory(finderOver(items)).isBanned(granter))
      throw new Forbidden('granterGone', 'The identity has been removed or disabled.');
    if (tokensIn(items, granter).filter(isLive).length >= maxTokensPerUser)
      fail('too-many-tokens', `A user may have ${maxTokensPerUser} app tokens. Revoke one first.`);
    const { id, token, secretHash } = newAppToken();
    const item: AppTokenItem = {
      kind: 'AppToken',
      name: id,
      ...wanted,
      secretHash,
      granter,
      created: new Date().toISOString(),
    };
    return { changes: [{ after: sealer.stored({ item }) }], status: 201, body: { ...viewOf(item), token } };
  });
}

export function listTokens({ request, items }: AdminCall): Result {
  const tokens = tokensOpenTo(request, items).map(({ item }) => item);
  return { body: pageOf(request, tokens, ({ created, name }) => `${created} ${name}`, viewOf) };
}

export function revokeToken({ request, change }: AdminCall): Promise<Result> {
  return change(async (items) => {
    const id = request.params.name?.toLowerCase();
    const before =
      tokensOpenTo(request, items).find(({ item }) => item.name === id) ??
      fail('item-not-found', 'You have no app token with this id.');
    return { changes: [{ before, reason: 'revoked' }], status: 204 };
  });
}

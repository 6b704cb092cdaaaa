import { type ApiKeyItem, type IdentityItem, passwordWeakness } from '../../../contracts/index.ts';
import { newSecret, readRequestValue } from '../../../libs/access/items/index.ts';
import { type AdminCall, Forbidden, type Result } from './call.ts';
import { checkEtag, etagOf, refuseIfFromFile } from './guards.ts';
import { bodyOf, rejectErrors } from './input.ts';
import { existing, viewOf } from './items.ts';

const defaultOverlapSeconds = 3600;
const maxOverlapSeconds = 365 * 86_400;
const maxPasswordLength = 1024;

export function rotateKey(call: AdminCall): Promise<Result> {
  const { request, sealer } = call;
  const { fields, report } = readRequestValue<{ overlapSeconds: number }>(bodyOf(request), {
    overlapSeconds: { type: 'integer' },
  });
  const { overlapSeconds = defaultOverlapSeconds } = fields;
  if (overlapSeconds < 0 || overlapSeconds > maxOverlapSeconds)
    report.error(['overlapSeconds'], `overlapSeconds must be from 0 to ${maxOverlapSeconds}.`);
  rejectErrors(report.findings);

  return call.change(async (items) => {
    const before = existing(items, 'ApiKey', request.params.name);
    refuseIfFromFile(call, before);
    if (request.ifMatch !== undefined) checkEtag(request, before);
    const sharedSecret = newSecret();
    const previousSecretExpires =
      overlapSeconds > 0 ? new Date(Date.now() + overlapSeconds * 1000).toISOString() : undefined;
    const sealed = await sealer.seal(
      { ...(before.item as ApiKeyItem), sharedSecret, previousSecretExpires },
      undefined,
    );
    const after = sealer.stored({
      ...sealed,
      sealedPreviousSecret: previousSecretExpires && before.sealedSecret,
    });
    return {
      changes: [{ before, after, reason: 'rotated' }],
      body: { ...viewOf(call, after), warnings: [], sharedSecret },
      etag: etagOf(after),
    };
  });
}

export async function changePassword(call: AdminCall): Promise<Result> {
  const { request, sealer } = call;
  const { kind, user = '' } = request.caller;
  if (kind !== 'password')
    throw new Forbidden('notLocal', 'Only a local identity that logged in with its password can change it.');
  const { fields, report } = readRequestValue<{ currentPassword: string; newPassword: string }>(
    bodyOf(request),
    {
      currentPassword: { type: 'string' },
      newPassword: { type: 'string' },
    },
  );
  for (const field of ['currentPassword', 'newPassword'] as const) {
    if (!report.isWritten([field])) report.error([field], `${field} is missing.`);
    if ((fields[field]?.length ?? 0) > maxPasswordLength)
      report.error([field], `${field} must have at most ${maxPasswordLength} characters.`);
  }
  rejectErrors(report.findings);
  const { currentPassword = '', newPassword = '' } = fields;

  // The slow hashes come before the turn, so that no user holds up the other writers.
  const checked = existing(call.items, 'Identity', user, '');
  refuseIfFromFile(call, checked);
  const wrong = new Forbidden('wrongPassword', 'currentPassword is not the current password.');
  if (!(await sealer.isPasswordOf(checked, currentPassword))) throw wrong;
  const sealedSecret = await sealer.sealPassword(newPassword);
  const weakness = passwordWeakness(newPassword, user);
  return call.change(async (items) => {
    const before = existing(items, 'Identity', user, '');
    refuseIfFromFile(call, before);
    if (before.sealedSecret !== checked.sealedSecret) throw wrong;
    const { temporaryPassword, ...item } = before.item as IdentityItem;
    return {
      changes: [{ before, after: sealer.stored({ ...before, item, sealedSecret }) }],
      body: { warnings: weakness ? [{ field: 'newPassword', message: `The password ${weakness}.` }] : [] },
    };
  });
}

import { type Fault, type Item, notRun, ProblemError, type StoredItem } from '../../../contracts/index.ts';
import {
  faultsOf,
  issuerOf,
  newSecret,
  RequestItems,
  warnAboutInstallation,
  warnAboutWritablePaths,
} from '../../../libs/access/items/index.ts';
import type { Path } from '../../../libs/base/yaml-file/index.ts';
import { readSignature } from '../../../libs/pwsh/workers/index.ts';
import { refersTo } from '../items/references.ts';
import { installedAnywhere } from '../parts/catalogues.ts';
import { filesIn } from '../parts/included-files.ts';
import type { AdminCall } from './call.ts';
import { guardPasswords, guardRunAs, isAdministrator } from './guards.ts';
import { rejectErrors } from './input.ts';

/** Comes before the turn to write, since it may wait for the parser. */
export async function readWritten(
  call: AdminCall,
  values: [value: unknown, at: Path][],
): Promise<RequestItems> {
  const written = new RequestItems(call.dataFiles, call.settings);
  for (const [value, at] of values) await written.add(value, at);
  if (written.unanswered) throw new ProblemError(notRun("PowerShell's parser gave no answer."));
  written.checkIncludedFiles(filesIn(call.items));
  guardPasswords(call.request, written.items);
  for (const item of written.items) guardRunAs(call.request, item);
  const { caller, startBy } = call.request;
  await written.checkAuditArguments({
    readSignature: (script) =>
      call.parser.withWorker(caller.id, startBy, (worker) => readSignature(worker, script)),
  });
  return written;
}

/** Throws every error at once, and returns the warnings. */
export function checkWritten(
  { catalogues, settings }: AdminCall,
  written: RequestItems,
  others: StoredItem[],
): Fault[] {
  const neighbours = others.map(({ item }) => item);
  written.checkAmong(neighbours);
  const { findings, references, items } = written;
  rejectErrors(findings);
  const named = {
    references,
    files: [],
    folders: settings.itemsDir ? [settings.itemsDir] : [],
    sharedFiles: [],
  };
  const warnings = [
    ...findings,
    ...warnAboutWritablePaths(named, settings.modulePaths),
    ...warnAboutInstallation(named, installedAnywhere(catalogues)),
  ];
  const unreviewed = neighbours.filter(
    (script) =>
      script.kind === 'Script' &&
      script.byOperator &&
      items.some((item) => refersTo(item, 'Script', script.name)),
  );
  return [
    ...faultsOf(warnings, 'warning'),
    ...unreviewed.map(({ name }) => ({
      field: '',
      message: `An Operator wrote the script '${name}' last. Read it before you rely on it.`,
    })),
  ];
}

/** A secret that is left out is kept. A key that has none gets one, which is returned too. */
export async function toStored(
  { sealer, request }: AdminCall,
  written: Item,
  before: StoredItem | undefined,
): Promise<{ after: StoredItem; sharedSecret?: string }> {
  let item = written;
  let sharedSecret: string | undefined;
  if (item.kind === 'Script' && !isAdministrator(request)) item = { ...item, byOperator: true };
  if (item.kind === 'ApiKey' && item.sharedSecret === undefined && !before?.sealedSecret) {
    sharedSecret = newSecret();
    item = { ...item, sharedSecret };
  }
  const sealed = await sealer.seal(item, before);
  // An identity that moves to an issuer loses its password.
  if (issuerOf(item) === undefined) sealed.sealedSecret ??= before?.sealedSecret;
  if (item.kind === 'ApiKey' && item.previousSecretExpires)
    sealed.sealedPreviousSecret ??= before?.sealedPreviousSecret;
  return { after: sealer.stored(sealed), sharedSecret };
}

import { statSync } from 'node:fs';
import type { RunGrant, RunspaceRights } from '../../../contracts/index.ts';
import { setupPaths } from '../../../libs/access/grant/index.ts';
import { realPaths } from '../../../libs/base/files/index.ts';
import { WritablePlaces } from '../../../libs/pwsh/sandbox/index.ts';
import type { LaunchSpec } from '../../../libs/pwsh/workers/index.ts';
import { trustVariables } from '../only-to/index.ts';

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The sandbox for a grant: it hides what path rules block, and shows its programs and the files that roles load. */
export function launchSpecFor({
  sandbox,
  readOnlyHost,
  hide,
  writable,
  limits,
  secrets,
  runspace: { pathRules = [], setup, shownPrograms = [] },
}: RunGrant): LaunchSpec {
  const block = pathRules.flatMap(({ enforced, blocked }) => (enforced ? blocked : []));
  // The system's programs are there anyway, and listing them would rule out the spare workers.
  const ownPrograms = shownPrograms.filter((path) => /^\/(?!(usr|s?bin)\/)/.test(path) && isFile(path));
  const needs = [...(setup ? setupPaths(setup) : []), ...ownPrograms];
  const variables = trustVariables({ sandbox, secrets });
  return { role: 'run', sandbox, readOnlyHost, hide, writable, limits, block, needs, variables };
}

/**
 * Adds the real path of each path in the rules, because a link to it may not exist in the sandbox. A link that
 * a script could have made is not followed for an allowed path.
 */
export function withRealPaths<Rights extends Pick<RunspaceRights, 'pathRules'>>(
  rights: Rights,
  gatewayPaths: string[],
  writable: string[],
): Rights {
  const withReal = (paths: string[], real: string[] = realPaths(paths)): string[] => [
    ...new Set([...paths, ...real]),
  ];
  const pathRules = rights.pathRules?.map(({ blocksGateway, allowed, blocked, ...rule }) => ({
    ...rule,
    allowed:
      allowed && withReal(allowed, new WritablePlaces(writable, gatewayPaths).resolve(allowed, 'omit')),
    blocked: withReal([...blocked, ...(blocksGateway ? gatewayPaths : [])]),
  }));
  return { ...rights, pathRules };
}

import type { Settings } from '../../../contracts/index.ts';
import { adminRoutes } from '../admin/routes.ts';
import type { Authenticator } from '../auth/authenticator.ts';
import type { Backend } from '../backend.ts';
import { healthRoutes } from '../native/health.ts';
import { openApiRoutes } from '../native/openapi.ts';
import { runsRoutes } from '../native/runs.ts';
import { scriptRoutes } from '../native/scripts.ts';
import { sessionRoutes } from '../native/sessions.ts';
import { signInRoutes } from '../sign-in/routes.ts';
import { soapRoutes } from '../soap/routes.ts';
import { inlineScriptRoute } from '../spe/inline-script.ts';
import { storedScriptRoute } from '../spe/stored-script.ts';
import { waitRoute } from '../spe/wait.ts';
import { transferRoutes } from '../transfers/routes.ts';
import type { Calls } from './calls.ts';
import type { Route } from './visit.ts';

/** Every route of every protocol. A test holds the OpenAPI document to this list. */
export function routes(
  settings: Settings,
  backend: Backend,
  calls: Calls,
  authenticator: Authenticator,
): Route[] {
  const { limits } = settings;
  return [
    inlineScriptRoute(limits, calls),
    storedScriptRoute(limits, calls),
    waitRoute(limits, backend, calls),
    ...runsRoutes(limits, backend, calls),
    ...scriptRoutes(limits, calls),
    ...transferRoutes(limits, calls),
    ...sessionRoutes(calls),
    ...soapRoutes(settings, calls),
    ...adminRoutes(limits, calls),
    ...(settings.console.enabled ? signInRoutes(settings, backend, authenticator) : []),
    ...healthRoutes(backend),
    ...openApiRoutes(),
  ];
}

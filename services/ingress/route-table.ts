import type { Settings } from '../../contracts/index.ts';
import type { Authenticator } from './auth/authenticator.ts';
import type { Backend } from './calls/backend.ts';
import type { Route } from './http/route.ts';
import { adminRoutes } from './routes/admin/routes.ts';
import type { CallServer } from './routes/call-server.ts';
import { healthRoutes } from './routes/native/health.ts';
import { openApiRoutes } from './routes/native/openapi.ts';
import { runsRoutes } from './routes/native/runs.ts';
import { scriptRoutes } from './routes/native/scripts.ts';
import { sessionRoutes } from './routes/native/sessions.ts';
import { signInRoutes } from './routes/sign-in/routes.ts';
import { soapRoutes } from './routes/soap/routes.ts';
import { inlineScriptRoute } from './routes/spe/inline-script.ts';
import { storedScriptRoute } from './routes/spe/stored-script.ts';
import { waitRoute } from './routes/spe/wait.ts';
import { transferRoutes } from './routes/transfers/routes.ts';

/** Every route of every protocol. A test holds the OpenAPI document to this list. */
export function routes(
  settings: Settings,
  backend: Backend,
  calls: CallServer,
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

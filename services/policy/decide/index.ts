import { type Listener, SessionStore } from '../../../libs/bus/index.ts';
import type { PolicyParts } from '../parts/index.ts';
import { Decider } from './decider.ts';
import type { checkScript } from './script-check.ts';
import { ScriptHandler } from './scripts.ts';
import { startSessionUpkeep } from './session-upkeep.ts';
import { SessionHandler } from './sessions.ts';
import { TransferHandler } from './transfers.ts';

/** Makes the decider with its handlers, and starts to end the sessions that may not go on. */
export async function startDeciding(
  parts: PolicyParts,
  check: typeof checkScript,
): Promise<Listener & { decider: Decider }> {
  const records = await SessionStore.open(parts.connection, parts.audit);
  const sessions = new SessionHandler({ ...parts, records });
  const scripts = new ScriptHandler({ ...parts, sessions, check });
  const transfers = new TransferHandler(parts);
  const { stop } = startSessionUpkeep({ ...parts, records });
  return { decider: new Decider({ ...parts, sessions, scripts, transfers }), stop };
}

import type { Settings } from '../../../contracts/index.ts';
import type { Log } from './log.ts';

/** What each service's `start` is given. */
export interface ServiceContext {
  settings: Settings;
  /** The settings file and the files that it reads secrets from. No script may see them. */
  settingsFiles: string[];
  log: Log;
}

export interface Service {
  /** Takes no new work, finishes what it has begun, and lets go of everything. */
  stop(): Promise<void>;
}

/** Begins the line on policy's standard error that gives the first credential. It is not an error. */
export const firstCredentialPrefix = 'The first administrator';

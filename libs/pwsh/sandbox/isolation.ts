import type { Sandbox } from '../../../contracts/index.ts';
import type { Obstacle } from './obstacles.ts';
import type { ScriptFolder } from './script-folder.ts';

/** What one worker may see. Paths are absolute. */
export interface SandboxPlan {
  sandbox: Sandbox;
  /** The sandbox `host` shows the machine's files, and lets none be written. */
  readOnlyHost?: boolean;
  /** PowerShell, its modules and the worker's host. Always readable, never writable. */
  needs: string[];
  /** The gateway's code and programs. Never writable. */
  protect: string[];
  /** The gateway's items, state, settings and credentials. Never visible. */
  hide: string[];
  /** What path rules block. Not visible either, but for what is needed. */
  block?: string[];
  /** Where scripts may write under other grants. A link there, or in the sandbox's own `write`, is not followed. */
  writable?: string[];
  scratchBytes: number;
  /** Whether the worker gets a folder for stored scripts. */
  runsScripts?: boolean;
}

export interface Confinement {
  /** Goes before the worker's own command line. */
  prefix: string[];
  userId?: number;
  /** The command gets these as its descriptors from 4 on. */
  descriptors?: number[];
  /** The scratch folder, as the worker sees it. */
  scratch: string;
  scriptFolder?: ScriptFolder;
  /** A sandbox with hosts reads what the executor puts here, at `relayFolderInside`. No other sees it. */
  relayFolder?: string;
  /** Whether the kernel counts this worker's tasks apart from everyone else's, so that it can cap them. */
  countsTasks: boolean;
  /** Called once the worker's processes are gone. */
  release(): void;
}

/** The platform's part of the sandbox. */
export interface Isolation {
  readonly method: 'bubblewrap' | 'user' | 'none';
  /** Why it is not bubblewrap, where that was tried. */
  readonly obstacle?: Obstacle;
  confine(plan: SandboxPlan): Confinement;
}

import type { JobProgress } from '../../contracts/index.ts';

const barWidth = 20;
const eraseLine = '\r\x1b[2K';

export interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

/** The innermost unfinished Write-Progress activity, on a terminal's last line. Elsewhere it writes nothing. */
export class ProgressLine {
  private readonly activities = new Map<number, JobProgress>();
  private shown = false;

  constructor(private readonly terminal: Terminal) {}

  update(progress: JobProgress): void {
    this.activities.delete(progress.activityId);
    if (progress.recordType !== 'Completed') this.activities.set(progress.activityId, progress);
  }

  /** Makes room for other text. */
  hide(): void {
    if (this.shown) this.terminal.write(eraseLine);
    this.shown = false;
  }

  show(): void {
    const latest = [...this.activities.values()].at(-1);
    if (!latest || !this.terminal.isTTY) return void this.hide();
    const { activity, statusDescription, percentComplete: percent, secondsRemaining } = latest;
    const filled = Math.round((Math.min(percent, 100) / 100) * barWidth);
    const bar = percent < 0 ? '' : `[${'#'.repeat(filled).padEnd(barWidth, '-')}] ${percent}% `;
    const text = `${bar}${activity}: ${statusDescription}${secondsRemaining >= 0 ? ` (${secondsRemaining} s left)` : ''}`;
    // A script's words must not steer the terminal. Wrapping is off while they are written, since a letter may be wide.
    const line = [...text.replace(/\p{Cc}+/gu, ' ')].slice(0, (this.terminal.columns || 80) - 1).join('');
    this.terminal.write(`${eraseLine}\x1b[?7l${line}\x1b[?7h`);
    this.shown = true;
  }
}

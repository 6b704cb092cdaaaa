import { createParser } from 'eventsource-parser';
import { useEffect, useState } from 'preact/hooks';
import { ApiError, api, path, pause, send } from '../api/client.ts';
import type { Run } from '../api/types.ts';
import { parseExactly } from './exact-json.ts';
import type { Written } from './terminal-lines.ts';

export interface Progress {
  activityId: number;
  activity: string;
  statusDescription?: string;
  currentOperation?: string;
  percentComplete: number;
  recordType: string;
}

export interface LiveRun {
  run?: Run;
  records: Written[];
  progress: Progress[];
  /** Why no events are arriving. After a temporary error, the reader keeps trying. */
  error?: ApiError;
}

const drawEveryMs = 100;
const retryMs = 1000;

/** Reads one run's events to their end, through every break in the connection. */
class RunEventReader {
  private run: Run | undefined;
  private error: ApiError | undefined;
  private readonly records: Written[] = [];
  private readonly progress = new Map<number, Progress>();
  private lastId = '0';

  constructor(
    private readonly id: string,
    private readonly signal: AbortSignal,
    private readonly changed: () => void,
  ) {}

  get state(): LiveRun {
    const { run, error } = this;
    return {
      run,
      error,
      records: [...this.records],
      progress: [...this.progress.values()],
    };
  }

  async follow(): Promise<void> {
    while (!this.signal.aborted && this.lastId !== 'end') {
      await this.listen().catch((error) => {
        this.error = error instanceof ApiError ? error : new ApiError('The connection broke.');
        this.changed();
      });
      if (this.error && !this.error.passes) return;
      await pause(retryMs, this.signal);
    }
  }

  private async listen(): Promise<void> {
    const { signal } = this;
    const response = await send(path('runs', this.id, 'events'), {
      headers: { 'Last-Event-ID': this.lastId },
      signal,
    });
    this.error = undefined;
    this.changed();
    const parser = createParser({ onEvent: ({ id = '', event = '', data }) => this.take(id, event, data) });
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) parser.feed(part.value);
  }

  private take(id: string, event: string, json: string): void {
    const data = event === 'output' ? parseExactly(json) : JSON.parse(json);
    this.lastId = id;
    if (event === 'end') {
      this.run = data;
      this.progress.clear();
    } else if (event === 'output') this.records.push({ stream: event, value: data.value });
    else if (event !== 'progress') this.records.push({ ...data, stream: event, value: data.message });
    else if (data.recordType === 'Completed') this.progress.delete(data.activityId);
    else this.progress.set(data.activityId, data);
    this.changed();
  }
}

export function useRunEvents(id: string): LiveRun {
  const [followed, setFollowed] = useState<LiveRun>({ records: [], progress: [] });
  useEffect(() => {
    const leaving = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const follower: RunEventReader = new RunEventReader(id, leaving.signal, () => {
      if (timer) return;
      timer = setTimeout(() => {
        timer = undefined;
        if (!leaving.signal.aborted) setFollowed(follower.state);
      }, drawEveryMs);
    });
    void follower.follow();
    return () => leaving.abort();
  }, [id]);
  return followed;
}

export const cancelRun = (id: string): Promise<void> => api(path('runs', id, 'cancel'), { method: 'POST' });

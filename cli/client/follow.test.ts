import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { JobsApi } from './jobs-api.ts';
import { ProgressLine } from './progress-line.ts';

test('events go on after the last whole one when the connection breaks', async () => {
  const asked = [];
  const server = createServer((request, response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    if (asked.push(request.headers['last-event-id']) > 1) response.end('id: end\nevent: end\ndata: {}\n\n');
    else
      response.write('id: 1\nevent: output\ndata: 1\n\n: keep-alive\n\nid: 2\nevent: output\ndata: 2', () =>
        setTimeout(() => response.destroy(), 200),
      );
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const seen = [];
  for await (const { data } of new JobsApi(
    new URL(`http://127.0.0.1:${server.address().port}`),
    async () => 'x',
  ).events('j'))
    seen.push(data);
  expect([seen, asked]).toEqual([
    ['1', '{}'],
    ['0', '1'],
  ]);
});

test.each([true, false])('progress is a bar on a terminal only (%s)', (isTTY) => {
  const written = [];
  const line = new ProgressLine({ isTTY, columns: 40, write: (text) => written.push(text) });
  const progress = {
    activity: 'Copy\x1b\n',
    activityId: 0,
    statusDescription: 'many files',
    percentComplete: 25,
    secondsRemaining: -1,
  };
  line.update(progress);
  line.show();
  line.update({ ...progress, recordType: 'Completed' });
  line.show();
  expect(written).toEqual(
    isTTY ? ['\r\x1b[2K\x1b[?7l[#####---------------] 25% Copy : many \x1b[?7h', '\r\x1b[2K'] : [],
  );
});

import { expect, test } from 'vitest';
import { checkHecAnswer } from './hec-answers.ts';

function outcomeOf(status, code) {
  try {
    const warning = checkHecAnswer({ status, text: JSON.stringify({ text: 'hush', code }), retryAfterMs: 7 });
    return warning ? 'delivered, with a warning' : 'delivered';
  } catch ({ message, details }) {
    expect(message).toContain(`${status} with code ${code}.`);
    expect(message).not.toContain('hush');
    expect(details.retryAfterMs).toBe(7);
    return details.refused ? 'halved' : 'kept whole';
  }
}

test.each([
  ['delivered', 200, [0]],
  ['delivered, with a warning', 200, [24, 25]],
  ['kept whole', 200, [17, 6000]],
  ['halved', 400, [5, 6, 12, 13, 15, 6000]],
  ['kept whole', 400, [7, 10, 11, 14, 16, 21, 22]],
  ['kept whole', 401, [2, 3]],
  ['kept whole', 403, [1, 4]],
  ['kept whole', 429, [26, 27]],
  ['kept whole', 500, [8, 0, 24]],
  ['kept whole', 503, [9, 18, 19, 20, 23]],
])('a batch is %s after %i with the codes %j', (outcome, status, codes) => {
  expect(codes.map((code) => outcomeOf(status, code))).toEqual(codes.map(() => outcome));
});

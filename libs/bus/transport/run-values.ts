import { contract, type RunValuesAnswer, type RunValuesQuestion } from '../../../contracts/index.ts';
import { AnswerSubjects } from './answer-subjects.ts';
import { type Connection, decode, encode } from './connection.ts';
import { type Listener, listen } from './hops.ts';
import { subjects } from './subjects.ts';
import { retryThroughOutage } from './through-outage.ts';

const questions = contract<RunValuesQuestion>('RunValuesQuestion');
const answers = contract<RunValuesAnswer>('RunValuesAnswer');
const askers = new WeakMap<Connection, AnswerSubjects>();

/** Asking changes nothing, so it is repeated until `giveUpAt` while no policy answers. */
export async function askRunValues(
  connection: Connection,
  question: RunValuesQuestion,
  giveUpAt: number,
): Promise<RunValuesAnswer> {
  const asker = askers.get(connection) ?? new AnswerSubjects(connection.nats, subjects.runValuesAnswers);
  askers.set(connection, asker);
  const answer = await retryThroughOutage(
    () => asker.ask(subjects.runValues, encode(question), 2000),
    giveUpAt,
  );
  return answers.parse(decode(answer.data));
}

export function serveRunValues(
  connection: Connection,
  answer: (question: RunValuesQuestion) => RunValuesAnswer | Promise<RunValuesAnswer>,
): Listener {
  return listen(connection, subjects.runValues, questions, async (question, raw) => {
    // Any other reply subject would let an executor publish with policy's rights.
    if (raw.reply?.startsWith(subjects.runValuesAnswers(''))) raw.respond(encode(await answer(question)));
  });
}

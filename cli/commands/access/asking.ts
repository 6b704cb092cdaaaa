import type { Command } from 'commander';
import type {
  AccessQuestion,
  CallersAnswer,
  CallersQuestion,
  Explanation,
} from '../../../contracts/index.ts';
import { addPlaces, BadQuestion, explain, whoCan } from '../../../libs/access/explain/index.ts';
import { askAdminApi, usageError } from '../../client/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { Offline } from '../shared/offline.ts';
import { asksGateway, type TargetOptions } from '../shared/target.ts';
import { localEnvironment, rolesByScript } from './local-environment.ts';

export type Explainer = (question: AccessQuestion) => Promise<Explanation>;

export function asUsageError(error: unknown): never {
  throw error instanceof BadQuestion ? usageError(error.message) : error;
}

export function askWhoCan(command: Command, question: CallersQuestion): Promise<CallersAnswer> {
  const options = command.opts<TargetOptions>();
  if (asksGateway(command)) return askAdminApi(options, 'POST', '/v1/explain/callers', question);
  return withDataParser(async (parser) => {
    const { context } = await new Offline(options, parser).context();
    return whoCan(context, question);
  }).catch(asUsageError);
}

/** Gives `use` a function that explains access, by the gateway or by the files that the command names. */
export async function withExplainer<T>(command: Command, use: (ask: Explainer) => Promise<T>): Promise<T> {
  const options = command.opts<TargetOptions>();
  if (asksGateway(command)) {
    // Here --scope belongs to the question, not to the asker's own token.
    const asker = { ...options, scope: undefined };
    return use((question) => askAdminApi(asker, 'POST', '/v1/explain', question));
  }
  return withDataParser(async (parser) => {
    const { context, origins } = await new Offline(options, parser).context();
    const environment = localEnvironment(context.settings);
    context.rolesByScript = (roles, user) => rolesByScript(environment, roles, user);
    return use(async (question) => {
      const explanation = await explain(context, question).catch(asUsageError);
      await addPlaces(explanation, origins);
      return explanation;
    }).finally(() => environment.close());
  });
}

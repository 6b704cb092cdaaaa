import { stringify } from 'yaml';
import type { Gateway, GatewayOptions } from '../support/index.ts';

/** One topic's share of the gateway that delegation.test.ts starts. Its items' names must be its own. */
export interface Topic {
  /** Runs before the gateway starts. `items` are files by their path in the items folder. */
  prepare(): Promise<TopicSetup> | TopicSetup;
  /** Declares the tests. `gateway` answers only inside them. */
  tests(gateway: () => Gateway): void;
}

export interface TopicSetup extends Omit<GatewayOptions, 'items'> {
  items: Record<string, string | Buffer>;
  stop?(): unknown;
}

export const yamlOf = (...documents: object[]): string =>
  documents.map((document) => `---\n${stringify(document)}`).join('');

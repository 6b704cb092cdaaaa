import type { Agent } from 'node:http';
import { Option } from 'commander';
import { agentFor, fetchOutbound, ProxyFailure } from '../../libs/base/outbound/index.ts';
import { explainTlsFailure, readCertificates } from '../../libs/base/tls/index.ts';
import { ExitError, exitCodes, usageError } from './exit-codes.ts';

/** A command talks to one gateway, so its trust holds for the whole process. */
let caFile: string | undefined;

export function caFileOption(): Option {
  return new Option('--ca-file <file>', "the authorities to trust for the gateway, in place of Node's own")
    .env('PWSHGATE_CA_FILE')
    .argParser((file) => {
      caFile = file || undefined;
      return file;
    });
}

function trust(): { ca?: string } {
  try {
    return caFile ? { ca: readCertificates(caFile, '--ca-file') } : {};
  } catch (error) {
    throw usageError((error as Error).message);
  }
}

/** For one request through node:http or node:https. */
export function agentForGateway(url: URL): Promise<Agent> {
  return agentFor(url, trust()).catch((error: Error) => {
    throw usageError(error.message);
  });
}

/** Undefined unless the proxy or the TLS handshake failed. Then nothing was sent. */
export function handshakeError(error: unknown, { origin }: URL): ExitError | undefined {
  if (error instanceof ProxyFailure)
    return new ExitError(`Cannot reach ${origin}. ${error.message} Nothing was sent.`, exitCodes.notRun);
  const cause = explainTlsFailure((error as Error).cause ?? error, {
    authority: 'Name the authority that issued it in --ca-file or PWSHGATE_CA_FILE.',
    name: 'Use a name that it has in --url.',
    clientCertificate: 'The command line cannot send one.',
  });
  return cause ? usageError(`No TLS connection to ${origin}. ${cause} Nothing was sent.`) : undefined;
}

interface Request {
  method: string;
  headers: Record<string, string>;
  body?: string;
}

/** Follows no redirect. Throws an ExitError for a fault of TLS or of the proxy, and else as fetch does. */
export async function fetchFromGateway(address: string, request: Request): Promise<Response> {
  return fetchOutbound(address, request, trust()).catch((error) => {
    throw handshakeError(error, new URL(address)) ?? error;
  });
}

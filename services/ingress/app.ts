import { randomUUID } from 'node:crypto';
import { METHODS } from 'node:http';
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from 'fastify';
import { type Problem, problem, type Settings } from '../../contracts/index.ts';
import type { Log } from '../../libs/base/service/index.ts';
import { answerClientError } from './http/client-error.ts';
import { applyCors } from './http/cors.ts';
import { observeRequests } from './http/observe.ts';
import { problemDocument } from './http/problem-document.ts';
import { type PublicAddress, PublicAddresses } from './http/public-address.ts';
import { Query } from './http/query.ts';
import type { HttpAnswer, Route } from './http/route.ts';
import { send } from './http/send.ts';

/** Puts routes on a server, and answers everything that no route takes with a problem document. */
export function createApp(
  routes: Route[],
  { limits, listen, publicUrls, services }: Settings,
  log: Log,
  isLeaving: () => boolean,
): FastifyInstance {
  const { maxHeaderBytes } = limits;
  const http = { maxHeaderSize: maxHeaderBytes, requireHostHeader: false };
  const addresses = new PublicAddresses(publicUrls);
  const addressOf = (
    { originalUrl: target, headers, socket }: FastifyRequest,
    origin?: string,
  ): PublicAddress => addresses.of({ target, headers, localPort: socket.localPort }, origin);
  const app = fastify({
    http,
    rewriteUrl: ({ url = '' }) => addresses.withoutPrefix(url),
    // The certificate is added later. Routes see no difference, so the types stay those of plain HTTP.
    ...((listen.tls && { https: { ...http, handshakeTimeout: 10_000 } }) as object),
    requestTimeout: 300_000,
    genReqId: () => randomUUID(),
    exposeHeadRoutes: false,
    return503OnClosing: false,
    routerOptions: {
      caseSensitive: false,
      ignoreTrailingSlash: true,
      ignoreDuplicateSlashes: true,
      maxParamLength: maxHeaderBytes,
      querystringParser: (text) => ({ text }),
    },
    clientErrorHandler: (error, socket) => answerClientError(error.code, socket, maxHeaderBytes),
    frameworkErrors: (_error, request, reply) => {
      applyCors(services, request.url, request.raw, reply.raw);
      refuse(reply, problem('bad-request', 'The path of the URL is not valid percent-encoded UTF-8.'));
    },
  });
  // Node would answer an unknown Expect header itself, without a request id.
  app.server.on('checkExpectation', app.routing);

  // Fastify must leave every body alone: a route reads it once the caller is known, whatever its type.
  for (const method of METHODS) app.addHttpMethod(method, { hasBody: false, overrideExisting: true });

  const noteAnswer = observeRequests(app, log);

  function answer(reply: FastifyReply, written: HttpAnswer): FastifyReply {
    noteAnswer(reply, written);
    if (isLeaving()) reply.header('Connection', 'close');
    const { Location: path } = written.headers;
    if (!path?.startsWith('/')) return send(reply, written);
    const headers = { ...written.headers, Location: addressOf(reply.request).prefix + path };
    return send(reply, { ...written, headers });
  }

  function refuse(reply: FastifyReply, found: Problem): FastifyReply {
    return answer(reply, problemDocument(found, reply.request.id));
  }

  async function serveRoute(
    route: Route,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<FastifyReply> {
    if (!route.methods.includes(request.method)) {
      const allowed = route.methods.join(', ');
      reply.header('Allow', allowed);
      return refuse(
        reply,
        problem('method-not-allowed', `This route takes ${allowed}, not ${request.method}.`),
      );
    }
    const written = await route.handle({
      id: request.id,
      route: route.path,
      params: request.params as Record<string, string>,
      query: new Query((request.query as { text?: string }).text ?? ''),
      message: request.raw,
      response: reply.raw,
      address: (origin) => addressOf(request, origin),
    });
    return answer(reply, written);
  }

  if (Object.values(services).some((endpoint) => endpoint.cors?.origins?.length)) {
    app.addHook('onRequest', (request, reply, next) => {
      const isPreflight = applyCors(
        services,
        request.routeOptions.url ?? request.url,
        request.raw,
        reply.raw,
      );
      if (isPreflight) answer(reply, { status: 204, headers: {}, body: '' });
      else next();
    });
  }
  for (const route of routes) app.all(route.path, (request, reply) => serveRoute(route, request, reply));
  app.setNotFoundHandler((request, reply) => {
    const list = `${addressOf(request).prefix}/v1/openapi.json`;
    return refuse(reply, problem('not-found', `No route has this path. GET ${list} lists the routes.`));
  });
  app.setErrorHandler((err, request, reply) => {
    log.error({ err, requestId: request.id }, 'a request failed');
    return refuse(reply, problem('internal-error', "The gateway's log has the cause under this request id."));
  });
  return app;
}

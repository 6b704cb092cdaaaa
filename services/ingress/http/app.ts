import { randomUUID } from 'node:crypto';
import { METHODS } from 'node:http';
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from 'fastify';
import { type Problem, problem, type Settings } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/service/index.ts';
import { answerClientError } from './client-error.ts';
import { applyCors } from './cors.ts';
import { observeRequests } from './observe.ts';
import { problemDocument } from './problem-document.ts';
import { Query } from './query.ts';
import { send } from './send.ts';
import type { HttpAnswer, Route } from './visit.ts';

/** Puts routes on a server, and answers everything that no route takes with a problem document. */
export function createApp(
  routes: Route[],
  { limits, listen, services }: Settings,
  log: Log,
  isLeaving: () => boolean,
): FastifyInstance {
  const { maxHeaderBytes } = limits;
  const http = { maxHeaderSize: maxHeaderBytes, requireHostHeader: false };
  const app = fastify({
    http,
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
    return send(reply, written);
  }

  function refuse(reply: FastifyReply, found: Problem): FastifyReply {
    return answer(reply, problemDocument(found, reply.request.id));
  }

  async function visit(route: Route, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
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
    });
    return answer(reply, written);
  }

  if (Object.values(services).some((service) => service.cors?.origins?.length)) {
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
  for (const route of routes) app.all(route.path, (request, reply) => visit(route, request, reply));
  app.setNotFoundHandler((_request, reply) =>
    refuse(reply, problem('not-found', 'No route has this path. GET /v1/openapi.json lists the routes.')),
  );
  app.setErrorHandler((err, request, reply) => {
    log.error({ err, requestId: request.id }, 'a request failed');
    return refuse(reply, problem('internal-error', "The gateway's log has the cause under this request id."));
  });
  return app;
}

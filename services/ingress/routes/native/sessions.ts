import { problem } from '../../../../contracts/index.ts';
import type { Answer } from '../../calls/call.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { type HttpAnswer, jsonAnswer, type Route } from '../../http/route.ts';
import { checkedSessionId } from '../../http/session-id.ts';
import type { CallServer } from '../call-server.ts';

function writeList({ problem: found, sessions = [] }: Answer, requestId: string): HttpAnswer {
  return found ? problemDocument(found, requestId) : jsonAnswer(JSON.stringify({ sessions }));
}

function writeRemoval({ problem: found, sessions }: Answer, requestId: string): HttpAnswer {
  if (sessions?.length) return { status: 204, headers: {}, body: '' };
  return problemDocument(found ?? problem('session-not-found', 'No session has this id.'), requestId);
}

export function sessionRoutes(calls: CallServer): Route[] {
  return [
    {
      methods: ['GET'],
      path: '/v1/sessions',
      handle: (request) =>
        calls.serve(request, {
          endpoint: 'remoting',
          readOperation: async () => ({ kind: 'listSessions' }),
          write: (answer) => writeList(answer, request.id),
        }),
    },
    {
      methods: ['DELETE'],
      path: '/v1/sessions/:id',
      handle: (request) =>
        calls.serve(request, {
          endpoint: 'remoting',
          readOperation: async () => ({
            kind: 'cleanup',
            sessionId: checkedSessionId(request.params.id, 'The id'),
          }),
          write: (answer) => writeRemoval(answer, request.id),
        }),
    },
  ];
}

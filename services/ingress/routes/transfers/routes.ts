import type { Problem, Settings, Transfer } from '../../../../contracts/index.ts';
import { customRoot, endpointOf } from '../../../../libs/access/transfer-paths/index.ts';
import type { Answer } from '../../calls/call.ts';
import { downloadOperation, type RequestedTransfer, uploadOperation } from '../../calls/transfers.ts';
import { problemDocument } from '../../http/problem-document.ts';
import { reject } from '../../http/reject.ts';
import { type HttpAnswer, type HttpRequest, jsonAnswer, type Route, textType } from '../../http/route.ts';
import type { CallServer } from '../call-server.ts';
import { refusalLine, speAnswer } from '../spe/answer.ts';
import { flag, single } from '../spe/options.ts';
import { attachment } from './attachment.ts';
import { formFiles, streamBody } from './upload-body.ts';

/** Longer than the longest path that policy accepts, and far less than a message holds. */
const maxPathLength = 4096;

interface Protocol {
  uploadMethod: string;
  takesForms: boolean;
  refuse(problem: Problem, requestId: string): HttpAnswer;
}

const spe: Protocol = {
  uploadMethod: 'POST',
  takesForms: true,
  refuse: (problem) => speAnswer({ problem }, textType, refusalLine(problem)),
};
const native: Protocol = { uploadMethod: 'PUT', takesForms: false, refuse: problemDocument };

type ReadPlace = (request: HttpRequest) => Omit<Transfer, 'direction' | 'store'>;

/** Split here: the router misplaces a later parameter when an earlier one grows in lower case. */
function firstAndRest({ params }: HttpRequest): [string, string] {
  const [first = '', ...rest] = (params['*'] ?? '').split('/');
  return [first, rest.join('/')];
}

const speFile: ReadPlace = (request) => ({
  root: firstAndRest(request)[0],
  path: single(request.query.values('path'), 'path') ?? '',
});

const speMedia: ReadPlace = (request) => ({
  path: firstAndRest(request)[1],
  unpack: !flag(request.query, 'skipunpack'),
  skipExisting: flag(request.query, 'skipexisting'),
});

const nativeFile: ReadPlace = (request) => {
  const [root, path] = firstAndRest(request);
  return { root, path: root.toLowerCase() === customRoot ? `/${path}` : path };
};

const nativeMedia: ReadPlace = ({ params, query }) => ({
  path: params['*'] ?? '',
  unpack: flag(query, 'unpack'),
  skipExisting: flag(query, 'skipExisting'),
});

export function transferRoutes(limits: Settings['limits'], calls: CallServer): Route[] {
  function route(path: string, protocol: Protocol, store: Transfer['store'], readPlace: ReadPlace): Route {
    async function readOperation(request: HttpRequest): Promise<RequestedTransfer> {
      const { message, query } = request;
      query.checked('query');
      const place = { ...readPlace(request), store };
      if (place.path.length + (place.root?.length ?? 0) > maxPathLength)
        reject('bad-request', 'The path is too long.');
      if (message.method === 'GET') return downloadOperation(place);
      const body = streamBody(message, limits.maxUploadBytes);
      const type = message.headers['content-type'] ?? '';
      const isForm = protocol.takesForms && /^multipart\/form-data\b/i.test(type);
      const length = Number(message.headers['content-length']);
      const isKnown = !isForm && !message.headers['content-encoding'] && length <= limits.maxUploadBytes;
      const operation = uploadOperation({ ...place, size: isKnown ? length : undefined }, body);
      return isForm ? { ...operation, parts: formFiles(body, type) } : operation;
    }
    function write({ problem, download, stored }: Answer, requestId: string): HttpAnswer {
      if (problem) return protocol.refuse(problem, requestId);
      return download ? attachment(download) : jsonAnswer(JSON.stringify({ stored }));
    }
    return {
      methods: ['GET', protocol.uploadMethod],
      path,
      handle: (request) =>
        calls.serve(request, {
          endpoint: endpointOf({
            store,
            direction: request.message.method === 'GET' ? 'download' : 'upload',
          }),
          readOperation: () => readOperation(request),
          write: (answer) => write(answer, request.id),
        }),
    };
  }
  return [
    route('/-/script/file/*', spe, 'file', speFile),
    // An empty root is refused like an unknown one.
    route('/-/script/file', spe, 'file', speFile),
    route('/-/script/media/*', spe, 'media', speMedia),
    route('/v1/files/*', native, 'file', nativeFile),
    route('/v1/media/*', native, 'media', nativeMedia),
  ];
}

import { describeError, type Problem } from '../../../../contracts/index.ts';
import type { Answer } from '../../calls/call.ts';
import type { HttpAnswer } from '../../http/route.ts';
import { speAnswer } from '../spe/answer.ts';
import { envelopeNamespace, type OperationName, serviceNamespace } from './operations.ts';
import { textElement, xmlDeclaration, xmlType } from './xml.ts';

function envelope(content: string): string {
  return `${xmlDeclaration}<soap:Envelope xmlns:soap="${envelopeNamespace}"><soap:Body>${content}</soap:Body></soap:Envelope>`;
}

/** `result` is XML. */
export function resultEnvelope(operation: OperationName, result: string): string {
  return envelope(
    `<${operation}Response xmlns="${serviceNamespace}"><${operation}Result>${result}</${operation}Result></${operation}Response>`,
  );
}

/** The gateway turned these away before the operation began, and clients act on them by their status. */
const keptStatuses = [401, 403, 429, 503];

/** SOAP 1.1 sends a fault as 500, so its detail has the status that the other routes would give. */
export function fault(
  answer: Answer & { problem: Problem },
  requestId: string,
  resultSoFar?: string,
): HttpAnswer {
  const { code, detail } = answer.problem;
  const { status } = describeError(code);
  const facts = [
    textElement('code', code),
    textElement('status', `${status}`),
    textElement('requestId', requestId),
    resultSoFar === undefined ? '' : `<result>${resultSoFar}</result>`,
  ];
  const parts = [
    textElement('faultcode', status < 500 ? 'soap:Client' : 'soap:Server'),
    textElement('faultstring', detail),
    `<detail><Problem xmlns="${serviceNamespace}">${facts.join('')}</Problem></detail>`,
  ];
  return {
    ...speAnswer(answer, xmlType, envelope(`<soap:Fault>${parts.join('')}</soap:Fault>`)),
    status: keptStatuses.includes(status) ? status : 500,
  };
}

import type { ScriptError, StreamRecord } from '../../../../contracts/index.ts';
import { escapeText } from '../../../../libs/base/text/index.ts';
import { oneLine } from '../../http/caller-text.ts';

const automation = 'System.Management.Automation';

/** In the order of their numbers in System.Management.Automation.ErrorCategory. */
const errorCategories =
  `NotSpecified OpenError CloseError DeviceError DeadlockDetected InvalidArgument InvalidData
  InvalidOperation InvalidResult InvalidType MetadataError NotImplemented NotInstalled ObjectNotFound
  OperationStopped OperationTimeout SyntaxError ParserError PermissionDenied ResourceBusy ResourceExists
  ResourceUnavailable ReadError WriteError FromStdErr SecurityError ProtocolError ConnectionError
  AuthenticationError LimitsExceeded QuotaExceeded NotEnabled`.split(/\s+/);

export const recordTypes: Record<StreamRecord['stream'], string> = {
  verbose: 'VerboseRecord',
  debug: 'DebugRecord',
  warning: 'WarningRecord',
  information: 'InformationRecord',
};

export function cliXmlDocument(elements: string[]): string {
  if (elements.length === 0) return '';
  return `<Objs xmlns="http://schemas.microsoft.com/powershell/2004/04" Version="1.1.0.1">${elements.join('')}</Objs>`;
}

/** `index` keeps RefIds apart. They begin with a letter, since the output objects use the numbers. */
export function recordElement({ stream, message }: StreamRecord, index: number): string {
  const type = `${automation}.${recordTypes[stream]}`;
  if (stream === 'information') {
    return object(`r${index}`, [type], message, text('MessageData', message) + text('Message', message));
  }
  const members = text('Message', message) + text('InformationalRecord_Message', message);
  return object(`r${index}`, [type, `${automation}.InformationalRecord`], message, members);
}

/** Has the members that PowerShell gives a serialised ErrorRecord, which its error view reads. */
export function errorElement(error: ScriptError, index: number): string {
  const id = `e${index}`;
  const {
    categoryActivity = '',
    categoryReason = '',
    categoryTargetName = '',
    categoryTargetType = '',
  } = error;
  const target = `(${categoryTargetName}:${categoryTargetType})`;
  const categoryLine = `${error.errorCategory}: ${target} [${categoryActivity}], ${categoryReason}`;
  const members = [
    exception(error, `${id}x`),
    text('TargetObject', categoryTargetName || undefined),
    text('FullyQualifiedErrorId', error.fullyQualifiedErrorId),
    invocation(error, `${id}i`),
    integer('ErrorCategory_Category', Math.max(0, errorCategories.indexOf(error.errorCategory))),
    text('ErrorCategory_Activity', categoryActivity),
    text('ErrorCategory_Reason', categoryReason),
    text('ErrorCategory_TargetName', categoryTargetName),
    text('ErrorCategory_TargetType', categoryTargetType),
    text('ErrorCategory_Message', categoryLine),
    '<B N="SerializeExtendedInfo">false</B>',
    text('ErrorDetails_ScriptStackTrace', error.scriptStackTrace),
  ];
  return object(id, [`${automation}.ErrorRecord`], error.message, members.join(''));
}

function exception({ exceptionType, exceptionMessage, message }: ScriptError, id: string): string {
  const type = exceptionType || 'System.Exception';
  const said = exceptionMessage ?? message;
  return object(
    id,
    [...new Set([type, 'System.Exception'])],
    `${type}: ${said}`,
    text('Message', said),
    'Exception',
  );
}

function invocation({ invocationInfo: where }: ScriptError, id: string): string {
  if (!where) return '<Nil N="InvocationInfo" />';
  const members = [
    integer('ScriptLineNumber', where.scriptLineNumber),
    integer('OffsetInLine', where.offsetInLine),
    text('ScriptName', where.scriptName),
    text('Line', where.line),
    text('PositionMessage', markedPosition(where)),
  ];
  const type = `${automation}.InvocationInfo`;
  return object(id, [type], type, members.join(''), 'InvocationInfo');
}

/** PowerShell's error view shows nothing at all unless the position quotes a line and marks a place in it. */
function markedPosition(where: NonNullable<ScriptError['invocationInfo']>): string {
  const { positionMessage, scriptLineNumber, offsetInLine, line } = where;
  if (/\n\+ .*\r?\n\+ +~+$/.test(positionMessage)) return positionMessage;
  return `At line:${scriptLineNumber} char:${offsetInLine}\n+ ${oneLine(line)} \n+ ~`;
}

function object(id: string, types: string[], stringForm: string, members: string, name?: string): string {
  const names = [...types, 'System.Object'].map((type) => `<T>${escapeText(type)}</T>`).join('');
  const start = `<Obj${name ? ` N="${name}"` : ''} RefId="${id}"><TN RefId="${id}">${names}</TN>`;
  return `${start}<ToString>${escapeText(stringForm)}</ToString><MS>${members}</MS></Obj>`;
}

function text(name: string, value: string | undefined): string {
  return value === undefined ? `<Nil N="${name}" />` : `<S N="${name}">${escapeText(value)}</S>`;
}

function integer(name: string, value: number): string {
  return `<I32 N="${name}">${value}</I32>`;
}

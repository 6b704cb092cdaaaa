import { createHash } from 'node:crypto';
import {
  type AuditContext,
  type Catalogue,
  type GateRequest,
  languageMode,
  notRun,
  type Operation,
  type Payload,
  problem,
  type Settings,
} from '../../../contracts/index.ts';
import {
  Denied,
  type Endpoint,
  type Grant,
  runDigest,
  whoRefuses,
} from '../../../libs/access/grant/index.ts';
import { findItem, type ItemSnapshot, type ItemStore } from '../../../libs/access/item-store/index.ts';
import { endpointOf } from '../../../libs/access/transfer-paths/index.ts';
import { type AuditEvent, holderOf, type LargePayloads } from '../../../libs/bus/index.ts';
import { bypassEvents, deny, refuseUnapproved, shutOut, turnAway, turnAwayFromMedia } from './admission.ts';
import { type Decision, refuse } from './decision.ts';
import { describeScripts } from './describe-scripts.ts';
import { Grants } from './grants.ts';
import type { Parser } from './parser.ts';
import { checkAuditOnly, type checkScript, definedFunctions } from './script-check.ts';
import type { SessionHandler } from './sessions.ts';
import { Signatures } from './signatures.ts';
import { objection, type TransferHandler } from './transfers.ts';

export interface DeciderParts {
  settings: Settings;
  store: ItemStore;
  catalogues: ReadonlyMap<string, Catalogue>;
  payloads: LargePayloads;
  parser: Parser;
  sessions: SessionHandler;
  check: typeof checkScript;
  transfers: TransferHandler;
}

type ScriptOperation = Extract<Operation, { kind: 'inline' | 'stored' }>;

const maxNameLength = 256;

/** Resolves a caller's grant and holds the request to it. */
export class Decider {
  readonly grants: Grants;
  private readonly signatures: Signatures;

  constructor(private readonly parts: DeciderParts) {
    this.grants = new Grants(parts.settings);
    this.signatures = new Signatures(parts.parser);
  }

  /** Adds to `context` what it learns on the way, for the audit records. */
  async decide(request: GateRequest, service: Endpoint, context: AuditContext): Promise<Decision> {
    const items = this.parts.store.snapshot;
    if (!items) return refuse(notRun('The item store is out of reach.'));
    const grant = this.grants.under(items).resolve(request.caller, service, request.operation);
    Object.assign(context, { policy: grant.policy, profile: grant.profile, level: grant.auditLevel });
    if (grant instanceof Denied) return deny(request, grant);

    const decision =
      turnAway(request, this.parts.settings.services[service]) ??
      turnAwayFromMedia(request, this.parts.settings) ??
      (await this.decideOperation(request, grant, items, context));
    return { ...decision, events: [...bypassEvents(request), ...decision.events] };
  }

  /** A script block that a running script starts as a job. It is held to the rules of the script that it is from. */
  async decideBlock(request: GateRequest, block: Payload, context: AuditContext): Promise<Decision> {
    const { store, settings, payloads } = this.parts;
    const { caller, service, operation } = request;
    const items = store.snapshot;
    if (!items) return refuse(notRun('The item store is out of reach.'));
    if (
      (service !== 'remoting' && service !== 'restfulv2' && service !== 'soap') ||
      (operation.kind !== 'inline' && operation.kind !== 'stored')
    )
      return refuse(problem('access-denied', 'This run cannot start jobs.'));
    const grant = this.grants.under(items).resolve(caller, service, operation);
    Object.assign(context, { policy: grant.policy, profile: grant.profile, level: grant.auditLevel });
    if (grant instanceof Denied) return deny(request, grant);
    const shut = shutOut(caller, service, settings.services[service]);
    if (shut) return deny(request, shut);
    if (operation.kind === 'stored') {
      context.scriptName = operation.name;
      const refusedBy = whoRefuses(grant, operation.name, findItem(items, 'Script', operation.name)?.body);
      if (refusedBy) return refuseUnapproved(operation.name, refusedBy);
    }
    return this.decideScript(request, operation, await payloads.unwrap(block), grant, items, context);
  }

  private async decideOperation(
    request: GateRequest,
    grant: Grant,
    items: ItemSnapshot,
    context: AuditContext,
  ): Promise<Decision> {
    const { operation } = request;
    switch (operation.kind) {
      case 'invalid':
        return refuse(operation.problem);
      case 'admin':
        throw new Error('An admin operation came for a script service.');
      case 'transfer': {
        // Over SOAP, the profile of the transfer's own service holds too.
        const own = this.grants
          .under(items)
          .resolve(request.caller, endpointOf(operation.transfer), operation);
        if (own instanceof Denied) return deny(request, own);
        return (
          objection(operation.transfer, own) ??
          this.parts.transfers.decide(request, operation.transfer, grant, {
            audit: context,
            hide: this.parts.store.privateFiles,
            writable: this.grants.writableUnder(items),
          })
        );
      }
      case 'test':
        return { kind: 'done', events: [{ action: 'connectionTest' }] };
      case 'job':
        return {
          kind: 'done',
          events: [{ action: 'jobRequest', reason: operation.action, jobId: operation.jobId?.slice(0, 64) }],
        };
      case 'listSessions':
        return this.parts.sessions.list(request);
      case 'cleanup':
        return this.parts.sessions.cleanUp(request, operation.sessionId);
      case 'describe':
        return describeScripts(
          request,
          operation.name,
          this.grants.under(items),
          this.signatures,
          this.parts.payloads,
        );
      case 'replay': {
        const { name, of: firstRequestId } = operation;
        const refusedBy = name && whoRefuses(grant, name, findItem(items, 'Script', name)?.body);
        return refusedBy
          ? refuseUnapproved(name, refusedBy)
          : { kind: 'done', events: [{ action: 'resultReplayed', firstRequestId }] };
      }
      case 'inline':
        return this.decideInline(request, operation, grant, items, context);
      case 'stored': {
        const script = findItem(items, 'Script', operation.name);
        context.scriptName = script?.name ?? operation.name.slice(0, maxNameLength);
        if (script?.body === undefined)
          return refuse(problem('script-not-found', `There is no stored script '${context.scriptName}'.`));
        const refusedBy = whoRefuses(grant, script.name, script.body);
        if (refusedBy) return refuseUnapproved(script.name, refusedBy);
        const decision = await this.decideScript(request, operation, script.body, grant, items, context);
        const wouldRefuse = grant.auditOnly && whoRefuses(grant.auditOnly, script.name, script.body);
        if (wouldRefuse)
          decision.events.unshift({
            action: 'scriptNotApproved',
            profile: wouldRefuse.name,
            enforced: false,
          });
        return decision;
      }
    }
  }

  private async decideInline(
    request: GateRequest,
    operation: Extract<Operation, { kind: 'inline' }>,
    grant: Grant,
    items: ItemSnapshot,
    context: AuditContext,
  ): Promise<Decision> {
    const { payloads, sessions, store, catalogues, parser } = this.parts;
    const itemsRevision = store.revision;
    const text = await payloads.unwrap(operation.script);
    const decide = (kept: string[]): Promise<Decision> =>
      this.decideScript(request, operation, text, grant, items, context, kept);
    if (!operation.session) return decide([]);
    const functions = async (): Promise<string[]> => {
      const catalogue = catalogues.get(grant.pool);
      const check = { request, text, hash: context.scriptHash ?? '', parser };
      return catalogue ? definedFunctions(check, this.grants.prepare(grant, catalogue, 'inline')) : [];
    };
    return sessions.decide({
      request,
      wish: operation.session,
      grant,
      itemsRevision,
      context,
      decide,
      functions,
    });
  }

  private async decideScript(
    request: GateRequest,
    operation: ScriptOperation,
    text: string,
    grant: Grant,
    items: ItemSnapshot,
    context: AuditContext,
    keptFunctions: string[] = [],
  ): Promise<Decision> {
    const { catalogues, payloads, parser, store, check } = this.parts;
    const hash = createHash('sha256').update(text).digest('hex');
    context.scriptHash = hash;
    const { maxScriptBytes } = grant.limits;
    if (operation.kind === 'inline' && Buffer.byteLength(text) > maxScriptBytes) {
      const detail = `The script is larger than the limit maxScriptBytes, which is ${maxScriptBytes}.`;
      return refuse(problem('script-too-large', detail, { policy: grant.policy }), {
        action: 'scriptRejectedByPolicy',
        reason: 'maxScriptBytes',
      });
    }
    const catalogue = catalogues.get(grant.pool);
    if (!catalogue) return refuse(notRun(`No executor of the pool '${grant.pool}' has started.`));

    const { rulebook, auditOnly, runGrant } = this.grants.prepare(grant, catalogue, operation.kind);
    const checked = { request, text, hash, parser, keptFunctions };
    const stopped = await check(checked, rulebook);
    if (stopped) return stopped;
    if (operation.kind === 'stored' && operation.typed) {
      const { json = '{}' } = JSON.parse(await payloads.unwrap(operation.input));
      const unfit = await this.signatures.check(request, hash, text, json);
      if (unfit) return unfit;
    }

    const { input, options } = operation;
    const events: AuditEvent[] = [
      ...(await checkAuditOnly(checked, auditOnly)),
      ...(operation.kind === 'stored' ? [{ action: 'scriptApproved' } as const] : []),
      { action: 'policyAudit' },
      { action: 'scriptDetail', scriptLength: text.length, languageMode: languageMode(grant.fullLanguage) },
      { action: 'requestDetail', parameterCount: options.parameterCount },
    ];
    const script =
      operation.kind === 'inline'
        ? operation.script
        : await payloads.wrap(text, holderOf(request.caller.id, request.caller));
    const { sandbox } = grant;
    const seesFiles = sandbox === 'host' || sandbox.read.length + sandbox.write.length > 0;
    const work = {
      grant: {
        ...runGrant,
        hide: seesFiles ? store.privateFiles : [],
        writable: this.grants.writableUnder(items),
      },
      script,
      input,
      options,
    };
    return { kind: 'run', pool: grant.pool, rights: runDigest(grant), work, events };
  }
}

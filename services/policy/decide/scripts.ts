import { createHash } from 'node:crypto';
import {
  languageMode,
  notRun,
  type Operation,
  type Payload,
  problem,
  type ScriptItem,
} from '../../../contracts/index.ts';
import {
  mayUseJobs,
  runDigest,
  scriptFileOf,
  scriptPin,
  whoRefuses,
} from '../../../libs/access/grant/index.ts';
import { findItem } from '../../../libs/access/item-store/index.ts';
import { type AuditEvent, holderOf } from '../../../libs/bus/index.ts';
import type { PolicyParts } from '../parts/index.ts';
import { deny } from './admission.ts';
import { checkCaution } from './caution.ts';
import { type Decision, type GrantedCall, refuse } from './decision.ts';
import { describeScripts } from './describe-scripts.ts';
import { inputForWork, readInput } from './run-input.ts';
import { checkAuditOnly, type checkScript, definedFunctions } from './script-check.ts';
import { senderOf } from './sender.ts';
import type { SessionHandler } from './sessions.ts';
import { Signatures } from './signatures.ts';
import { checkStoredArguments } from './stored-arguments.ts';
import { admitStored } from './stored-call.ts';
import { denyUnreadableSecret } from './unreadable-secrets.ts';

export interface ScriptHandlerParts
  extends Pick<
    PolicyParts,
    'store' | 'grants' | 'catalogues' | 'payloads' | 'parser' | 'storeKey' | 'includedFiles'
  > {
  sessions: SessionHandler;
  check: typeof checkScript;
}

type OperationOf<Kind extends Operation['kind']> = Extract<Operation, { kind: Kind }>;
type ScriptOperation = OperationOf<'inline' | 'stored'>;

const maxNameLength = 256;

/** Holds a script to the caller's grant, and makes the work for an executor from one that passes. */
export class ScriptHandler {
  private readonly signatures: Signatures;

  constructor(private readonly parts: ScriptHandlerParts) {
    this.signatures = new Signatures(parts.parser);
  }

  describe({ request, items }: GrantedCall, name: string | undefined): Promise<Decision> {
    const { grants, payloads } = this.parts;
    return describeScripts(request, name, grants.under(items), this.signatures, payloads);
  }

  /** A kept result is sent again only while the caller may still run its script. */
  decideReplay(call: GrantedCall, { name, of: firstRequestId }: OperationOf<'replay'>): Decision {
    const refused = name ? this.refuseIfUnapproved(call, name) : undefined;
    return refused ?? { kind: 'done', events: [{ action: 'resultReplayed', firstRequestId }] };
  }

  /** `operation` is that of the script which the block is part of. */
  async decideBlock(call: GrantedCall, operation: ScriptOperation, block: Payload): Promise<Decision> {
    if (operation.kind === 'stored') {
      call.context.scriptName = operation.name;
      const refused = this.refuseIfUnapproved(call, operation.name);
      if (refused) return refused;
    }
    // The block takes the script's place among its files, which are gated with it.
    const script = operation.kind === 'stored' ? findItem(call.items, 'Script', operation.name) : undefined;
    if (script?.runAs !== undefined || !mayUseJobs(call.grant))
      return refuse(problem('access-denied', 'A run with runAs or secrets cannot start jobs.'), {
        action: 'userUnauthorized',
        reason: 'jobsNotGranted',
      });
    const text = await this.parts.payloads.unwrap(block);
    const decision = await this.decideText(call, operation, text, [], script);
    if (script && decision.kind === 'run') decision.work.scriptFile = scriptFileOf(script);
    return decision;
  }

  async decideStored(call: GrantedCall, operation: OperationOf<'stored'>): Promise<Decision> {
    const { grant, items, context } = call;
    const script = findItem(items, 'Script', operation.name);
    context.scriptName = script?.name ?? operation.name.slice(0, maxNameLength);
    if (script?.body === undefined)
      return refuse(problem('script-not-found', `There is no stored script '${context.scriptName}'.`));
    const admitted = admitStored(call, script, this.parts.grants.under(items));
    if ('kind' in admitted) return admitted;
    const decision = await this.decideText(admitted, operation, script.body, [], script);
    if (decision.kind === 'run') decision.work.scriptFile = scriptFileOf(script);
    const wouldRefuse = grant.auditOnly && whoRefuses(grant.auditOnly, script.name, script);
    if (wouldRefuse)
      decision.events.unshift({ action: 'scriptNotApproved', profile: wouldRefuse.name, enforced: false });
    return decision;
  }

  async decideInline(call: GrantedCall, operation: OperationOf<'inline'>): Promise<Decision> {
    const { payloads, sessions, store, grants, catalogues, parser } = this.parts;
    const { request, grant, context } = call;
    const itemsRevision = store.revision;
    const text = await payloads.unwrap(operation.script);
    const decide = (kept: string[]): Promise<Decision> => this.decideText(call, operation, text, kept);
    if (!operation.session) return decide([]);
    const functions = async (): Promise<string[]> => {
      const catalogue = catalogues.get(grant.pool);
      const check = { request, text, hash: context.scriptHash ?? '', parser };
      return catalogue ? definedFunctions(check, grants.prepare(grant, catalogue, 'inline')) : [];
    };
    return sessions.decide({
      request,
      choice: operation.session,
      grant,
      itemsRevision,
      context,
      decide,
      functions,
    });
  }

  /** The script may have been removed since it ran. */
  private refuseIfUnapproved(call: GrantedCall, name: string): Decision | undefined {
    const script = findItem(call.items, 'Script', name) ?? { kind: 'Script', name };
    const admitted = admitStored(call, script, this.parts.grants.under(call.items));
    return 'kind' in admitted ? admitted : undefined;
  }

  private async decideText(
    call: GrantedCall,
    operation: ScriptOperation,
    text: string,
    keptFunctions: string[] = [],
    storedScript?: ScriptItem,
  ): Promise<Decision> {
    const { catalogues, payloads, parser, store, grants, check } = this.parts;
    const { request, grant, items, context } = call;
    const hash = createHash('sha256').update(text).digest('hex');
    context.scriptHash = storedScript?.body === text ? scriptPin(storedScript) : hash;
    const { maxScriptBytes } = grant.limits;
    if (operation.kind === 'inline' && Buffer.byteLength(text) > maxScriptBytes) {
      const detail = `The script is larger than the limit maxScriptBytes, which is ${maxScriptBytes}.`;
      return refuse(problem('script-too-large', detail, { policy: grant.policy }), {
        action: 'scriptRejectedByPolicy',
        reason: 'maxScriptBytes',
      });
    }
    const unreadable = grant.secretRules && (await denyUnreadableSecret(grant, items, this.parts.storeKey));
    if (unreadable) return deny(request, unreadable);
    const catalogue = catalogues.get(grant.pool);
    if (!catalogue) return refuse(notRun(`No executor of the pool '${grant.pool}' has started.`));

    const { rulebook, auditOnly, runGrant } = grants.prepare(grant, catalogue, operation.kind);
    const stored = storedScript && { script: storedScript, files: this.parts.includedFiles };
    const checked = { request, text, hash, parser, keptFunctions, stored };
    const stopped = await check(checked, rulebook);
    if (stopped) return stopped;
    const given = (): Promise<string> => readInput(this.parts, request, operation);
    // A job's block stands in for the script, and has other parameters.
    if (storedScript?.body === text) {
      const undeclared = await checkStoredArguments(this.signatures, call, storedScript, checked, given);
      if (undeclared) return undeclared;
    }
    if (operation.kind === 'stored' && operation.typed) {
      const { json = '{}' } = JSON.parse(await given());
      const unfit = await this.signatures.check(request, hash, text, json);
      if (unfit) return unfit;
    }
    const rash = await checkCaution(this.signatures, request, operation.options, checked);
    if (rash) return rash;

    const input = await inputForWork(this.parts, this.signatures, request, operation, checked);
    if ('problem' in input) return input;

    const options = { ...operation.options, delegated: grant.runAs };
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
        writable: grants.writableUnder(items),
      },
      sender: senderOf(request.caller),
      script,
      ...input,
      options,
    };
    return { kind: 'run', pool: grant.pool, rights: runDigest(grant), work, events };
  }
}

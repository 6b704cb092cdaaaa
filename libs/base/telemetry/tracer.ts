import { readFileSync } from 'node:fs';
import type { Agent } from 'node:http';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Attributes,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  TraceFlags,
  trace,
} from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  AlwaysOnSampler,
  BasicTracerProvider,
  BatchSpanProcessor,
  type SpanExporter,
} from '@opentelemetry/sdk-trace-base';
import { LRUCache } from 'lru-cache';
import type { AuditEvents, ServiceName, Settings } from '../../../contracts/index.ts';
import { agentFor, usesProxy } from '../outbound/index.ts';
import { version } from '../package/index.ts';
import type { Log } from '../service/index.ts';
import { failures } from './failures.ts';
import { readTraceParent, type TraceParent } from './traceparent.ts';
import { vitals } from './vitals.ts';

const lastSpansMs = 1000;

export interface OpenSpan {
  end(attributes?: Attributes, failed?: boolean, time?: number): void;
}

/** An agent of ours replaces the exporter's, which is what reads OpenTelemetry's variables for TLS. */
function agentThroughProxy(url: URL): Promise<Agent> {
  const read = (name: string): Buffer | undefined => {
    const file =
      process.env[`OTEL_EXPORTER_OTLP_TRACES_${name}`] || process.env[`OTEL_EXPORTER_OTLP_${name}`];
    return file ? readFileSync(file) : undefined;
  };
  const files = { ca: read('CERTIFICATE'), cert: read('CLIENT_CERTIFICATE'), key: read('CLIENT_KEY') };
  return agentFor(url, { keepAlive: true, ...files });
}

/** Says once that the collector is away, and once that it is back. */
function exporterTo(endpoint: string, log: Log): SpanExporter {
  const url = new URL(endpoint);
  if (url.pathname === '/') url.pathname = '/v1/traces';
  const otlp = new OTLPTraceExporter({
    url: url.href,
    timeoutMillis: 5000,
    httpAgentOptions: usesProxy(url) ? async () => agentThroughProxy(url) : undefined,
  });
  let failing = false;
  return {
    shutdown: () => otlp.shutdown(),
    export: (spans, done) =>
      otlp.export(spans, (result) => {
        const failed = result.code !== 0;
        if (failed && !failing)
          log.warn({ cause: result.error?.message }, 'the collector takes no spans; they are dropped');
        if (failing && !failed) log.info('the collector takes spans again');
        if (failed) failures.note('the trace collector', result.error?.message || 'It gave no answer.');
        else failures.clear('the trace collector');
        failing = failed;
        done(result);
      }),
  };
}

/** Ingress decides whether a request is traced. From there, a message of a traced request names its parent span. */
export class Tracer {
  private readonly provider: BasicTracerProvider;
  /** This process's latest span of each request. An ended one stays, since audit events may follow it. */
  private readonly latest = new LRUCache<string, Span>({ max: 4096 });
  private readonly sampleRatio: number;

  constructor(service: ServiceName, { endpoint, sampleRatio }: Required<Settings['tracing']>, log: Log) {
    this.sampleRatio = sampleRatio;
    this.provider = new BasicTracerProvider({
      sampler: new AlwaysOnSampler(),
      resource: resourceFromAttributes({
        'service.name': `pwshgate-${service}`,
        'service.version': version,
        'service.instance.id': vitals.id,
        'host.name': hostname(),
      }),
      spanProcessors: [new BatchSpanProcessor(exporterTo(endpoint, log), { scheduledDelayMillis: 1000 })],
    });
  }

  /** A caller may decline tracing, but cannot ask for more of it than the ratio. */
  begin(name: string, requestId: string, header: unknown): OpenSpan | undefined {
    const parent = readTraceParent(header);
    if (parent?.sampled === false || Math.random() >= this.sampleRatio) return undefined;
    return this.open(name, requestId, parent, SpanKind.SERVER);
  }

  follow(name: string, requestId: string, traceparent?: string, since?: number): OpenSpan | undefined {
    const parent = readTraceParent(traceparent);
    return parent && this.open(name, requestId, parent, SpanKind.CONSUMER, since);
  }

  /** What a message of this request carries as `trace`. */
  parentFor(requestId: string): string | undefined {
    const context = this.latest.get(requestId)?.spanContext();
    return context && `00-${context.traceId}-${context.spanId}-01`;
  }

  annotate(requestId: string, attributes: Attributes): void {
    this.latest.get(requestId)?.setAttributes(attributes);
  }

  /** One span for each message, from when its events happened until now, when they are written. */
  audited(deliveries: { message: AuditEvents }[]): void {
    for (const { message } of deliveries) {
      const [first] = message.records;
      if (!message.trace || !first) continue;
      const span = this.follow('audit', first.requestId ?? '', message.trace, Date.parse(first.time));
      span?.end({ 'pwshgate.audit.actions': message.records.map(({ action }) => action) });
    }
  }

  async flush(): Promise<void> {
    await Promise.race([this.provider.forceFlush().catch(() => undefined), sleep(lastSpansMs)]);
  }

  private open(
    name: string,
    requestId: string,
    parent: TraceParent | undefined,
    kind: SpanKind,
    startTime?: number,
  ): OpenSpan {
    const context = parent
      ? trace.setSpanContext(ROOT_CONTEXT, { ...parent, traceFlags: TraceFlags.SAMPLED, isRemote: true })
      : ROOT_CONTEXT;
    const span = this.provider
      .getTracer('pwshgate', version)
      .startSpan(name, { kind, startTime, attributes: { 'pwshgate.request_id': requestId } }, context);
    this.latest.set(requestId, span);
    return {
      end(attributes = {}, failed = false, time?: number): void {
        span.setAttributes(attributes);
        if (failed) span.setStatus({ code: SpanStatusCode.ERROR });
        span.end(time);
      },
    };
  }
}

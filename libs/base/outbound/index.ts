export { agentFor, whenConnected } from './agent.ts';
export { fetchOutbound } from './fetch.ts';
export { ProxyFailure, proxyIn, usesProxy } from './proxy-variables.ts';

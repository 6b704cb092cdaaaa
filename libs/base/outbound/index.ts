// Makes HTTP requests to other servers, through the machine's proxy if it has one.
export { agentFor, whenConnected } from './agent.ts';
export { fetchOutbound } from './fetch.ts';
export { ProxyFailure, proxyIn, usesProxy } from './proxy-variables.ts';

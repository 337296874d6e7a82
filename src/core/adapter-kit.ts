// What runtime adapters and the configuration may use of the core: its interfaces, and helpers without state.
export { awaitingCalls, plainCalls, type PlainCall } from './injected/call-sites';
export { AGENT_KEY, OWN_SCHEME } from './runtime/agent';
export { REQUEST_PAUSE_URL, type ProcessProbe } from './runtime/process-probe';
export type * from './runtime/runtime';
export type * from './runtime/session';
export type * from './runtime/settings';
export { sameText } from './sources/files/freshness';
export { fileKey, fileStats, isFile, isFolder, readIfThere, realPath, withHome } from './sources/files/disk';
export { decodeDataUrl, mapCommentOf, parseMap } from './injected/map-format';
export {
  ancestorsOf,
  nameOf,
  pathOfUrl,
  pathToFileUrl,
  rebase,
  stemOf,
  withoutQuery,
} from './sources/files/paths';
export { atMost, coalesced, deferred, orFail, within, type Deferred } from './support/async';
export { hasCode, messageOf, RuntimeRefusal, TargetGone, unlessGone, unlessRefused } from './support/errors';
export { keepNewest, once, remember } from './support/collections';
export { FLUSH_MS, LIMITS, megabytes } from './support/limits';
export { callSource, escapeRegExp, firstLine, literal, shorten } from './support/text';
export type { Trace } from './support/trace';
export { LOOPBACK_ADDRESSES } from './support/loopback';
export { nearest } from './support/nearest';
export { covers, Outline, type Call, type Routine, type Statement } from './compiled/alignment/outline';
export { propertyNames } from './injected/object-access';
export { fromCdp, ScriptText, toCdp } from './sources/position';
export { hasNode, isFunction, parseIfValid, type AnyNode } from './support/syntax';
export { scopesOf } from './compiled/names/scopes';

// What runtime adapters and the configuration may use of the core: its interfaces, and helpers without state.
export type * from './runtime';
export type * from './settings';
export { fileKey, isFile, isFolder, readIfThere } from './sources/disk';
export { decodeDataUrl, mapCommentOf, parseMap } from './sources/map-format';
export { nameOf, pathOfUrl, pathToFileUrl, segmentsUnder, stemOf, withoutQuery } from './sources/paths';
export { atMost, coalesced, deferred, orFail, within, type Deferred } from './support/async';
export { hasCode, messageOf, RuntimeRefusal, TargetGone, unlessGone } from './support/errors';
export { LIMITS, megabytes } from './support/limits';
export { callSource, escapeRegExp, firstLine, literal } from './support/text';
export { AGENT_KEY, OWN_SCHEME, PRELOAD_KEY } from './targets/agent';

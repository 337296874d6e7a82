// Values and their previews, as V8 would describe them.
import type { Cdp } from '../../../../src/core/adapter-kit';
import type { Outcome, Preview, PropertyPreview, Remote } from '../transport/protocol';

type RemoteObject = Cdp.Runtime.RemoteObject;
type Kind = Pick<RemoteObject, 'type' | 'subtype' | 'description'>;

/** WebKit has no subtype for these. */
const SUBTYPES = new Map<string | undefined, RemoteObject['subtype']>([
  ['Promise', 'promise'],
  ['Generator', 'generator'],
  ['AsyncGenerator', 'generator'],
  ['ArrayBuffer', 'arraybuffer'],
  ['SharedArrayBuffer', 'arraybuffer'],
  ['DataView', 'dataview'],
]);
const TYPED_ARRAY = /^(Buffer|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;

const INTERNAL_NAMES = new Map([
  ['status', '[[PromiseState]]'],
  ['result', '[[PromiseResult]]'],
  ['target', '[[Target]]'],
  ['handler', '[[Handler]]'],
  ['targetFunction', '[[TargetFunction]]'],
  ['boundThis', '[[BoundThis]]'],
  ['boundArgs', '[[BoundArgs]]'],
]);

export function internalName(name: string): string {
  return INTERNAL_NAMES.get(name) ?? `[[${name.charAt(0).toUpperCase()}${name.slice(1)}]]`;
}

function kindOf({ type, subtype, description, size }: Preview | Remote, className = description): Kind {
  const isSized = size !== undefined && ['array', 'map', 'set'].includes(subtype ?? '');
  const own = subtype === 'array' && TYPED_ARRAY.test(className ?? '') ? 'typedarray' : subtype;
  const known = type === 'object' ? SUBTYPES.get(className) : undefined;
  return {
    type: type as Kind['type'],
    subtype: own === 'class' || own === 'weakref' ? undefined : ((own as Kind['subtype']) ?? known),
    description: isSized ? `${description ?? ''}(${size})` : description,
  };
}

function propertyPreview({
  name,
  internal,
  valuePreview,
  ...rest
}: PropertyPreview): Cdp.Runtime.PropertyPreview {
  const { type, subtype, description } = kindOf(valuePreview ?? { ...rest, description: rest.value });
  const value = rest.subtype === 'class' ? `class ${description ?? ''}` : description;
  return { name: internal ? internalName(name) : name, type, subtype, value };
}

function objectPreview(preview: Preview): Cdp.Runtime.ObjectPreview {
  return {
    ...kindOf(preview),
    overflow: preview.overflow ?? false,
    properties: (preview.properties ?? []).map(propertyPreview),
    entries: preview.entries?.map(({ key, value }) => ({
      key: key && objectPreview(key),
      value: objectPreview(value),
    })),
  };
}

export function remoteObject(remote: Remote): RemoteObject {
  const { type, objectId, value, description = '', className, preview } = remote;
  const kind = kindOf(remote, className);
  if (objectId === undefined) {
    const isBeyondJson =
      type === 'bigint' || (type === 'number' && /^(NaN|-?Infinity|-0)$/.test(description));
    return isBeyondJson ? { ...kind, unserializableValue: description } : { ...kind, value };
  }
  // The preview of these is that of their target.
  const hasPreview = preview && remote.subtype !== 'proxy' && remote.subtype !== 'weakref';
  return {
    ...kind,
    objectId,
    className: type === 'function' ? 'Function' : className === 'Object' ? description : className,
    ...(hasPreview && { preview: { ...objectPreview(preview), ...kind } }),
  };
}

export function outcomeOf({ result, wasThrown }: Outcome): Cdp.Runtime.EvaluateResponse {
  const value = remoteObject(result);
  const details = { exceptionId: 0, text: 'Uncaught', lineNumber: 0, columnNumber: 0, exception: value };
  return wasThrown ? { result: value, exceptionDetails: details } : { result: value };
}

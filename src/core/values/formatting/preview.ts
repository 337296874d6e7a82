// The shape of a value, from the preview that the runtime has already sent.
import { isOurField } from '../../runtime/agent';
import type { Cdp } from '../../runtime/session';
import { elementItems, namedGroup } from '../../injected/reading-rules';
import type { Group, Item, Shape } from '../../injected/shape';
import { errorHead } from '../../sources/scripts/stack-text';
import { firstLine, shorten } from '../../support/text';
import { oneLine } from './layout';
import { sizeOf, type Remote } from '../reading/remote';

const STRING_LENGTH = 10_000;

type Preview = Cdp.Runtime.ObjectPreview;
/** What objects, previews and previewed properties have in common. */
type Described = Pick<Remote, 'type' | 'subtype' | 'description'>;

/** One line that asks nothing of the runtime. */
export function previewOf(remote: Remote): string {
  return remote.type === 'string' ? quoted(remote.value as string) : oneLine(previewedShape(remote));
}

export function previewedShape(remote: Remote): Shape {
  if (remote.type === 'string') return quoted(remote.value as string);
  if (remote.preview) return previewShape(remote.preview);
  if (remote.objectId) return briefOf(remote);
  return remote.unserializableValue ?? remote.description ?? String(remote.value);
}

export function quoted(text: string, limit = STRING_LENGTH): string {
  return text.length > limit
    ? `${JSON.stringify(shorten(text, limit))} (${text.length} characters)`
    : JSON.stringify(text);
}

/** What stands for an object whose contents are not shown. */
function briefOf({ type, subtype, description = '' }: Described): string {
  if (type === 'function')
    return `ƒ ${/^(?:async )?(?:function|class)\W+([\w$]*)/.exec(description)?.[1] ?? ''}`.trim();
  if (subtype === 'error') return errorHead(description);
  // V8 tells a date in local time, and only to the second.
  if (subtype === 'date') return new Date(description).toJSON()?.replace('.000', '') ?? description;
  return namedGroup(firstLine(description), false, []).brief;
}

/** The brackets and the name of an object, around `items`. */
export function groupOf(object: Described, items: Item[], omitted?: Group['omitted']): Group {
  const { subtype, description = '' } = object;
  const group = namedGroup(
    firstLine(description),
    subtype === 'array' || subtype === 'typedarray',
    items,
    omitted,
  );
  return { ...group, ...(subtype === 'proxy' && { name: 'Proxy' }), brief: briefOf(object) };
}

export function propertyShape({ type, subtype, value, valuePreview }: Cdp.Runtime.PropertyPreview): Shape {
  if (valuePreview) return previewShape(valuePreview);
  if (type === 'string') return JSON.stringify(value);
  if (type === 'accessor') return '(…)';
  return briefOf({ type, subtype, description: value ?? type });
}

/** The properties that an array has beside its elements. Those of other lists are the runtime's own. */
export function namedItems(preview: Preview | undefined): Item[] {
  return (preview?.description?.startsWith('Array(') ? preview.properties : [])
    .filter((each) => !/^\d+$/.test(each.name) && !isOurField(each))
    .map((each) => ({ property: each.name, value: propertyShape(each) }));
}

/** What V8's internal properties say of a promise, a generator, a weak reference or a boxed primitive. */
export function internalItems(properties: Item[]): Item[] {
  const named = (name: string): Shape | undefined =>
    properties.find(({ property }) => property === `[[${name}]]`)?.value;
  const state = named('PromiseState') ?? named('GeneratorState');
  const held = named('PromiseResult') ?? named('WeakRefTarget') ?? named('PrimitiveValue');
  if (typeof state !== 'string') return held === undefined ? [] : [{ value: held }];
  const label = `<${JSON.parse(state) as string}>`;
  return [held === undefined || label === '<pending>' ? { value: label } : { label, value: held }];
}

function previewShape(preview: Preview): Shape {
  const { type, subtype = '', description = '', entries, overflow } = preview;
  if (type === 'string') return JSON.stringify(description);
  if (
    type !== 'object' ||
    ['null', 'error', 'date', 'regexp', 'node', 'arraybuffer', 'dataview'].includes(subtype)
  )
    return briefOf(preview);
  const properties = preview.properties
    .filter((each) => !isOurField(each))
    .map((each) => ({ property: each.name, value: propertyShape(each) }));
  if (subtype === 'array' || subtype === 'typedarray')
    return groupOf(
      preview,
      [...elementItems(properties, overflow ? 0 : (sizeOf(preview) ?? 0)), ...namedItems(preview)],
      overflow,
    );
  if (subtype === 'proxy' && description === 'Proxy(Array)')
    return { ...groupOf(preview, elementItems(properties, 0), overflow), isList: true };
  if (entries || ['map', 'set', 'weakmap', 'weakset', 'iterator'].includes(subtype)) {
    const items = (entries ?? []).map(({ key, value }) => ({
      key: key && previewShape(key),
      value: previewShape(value),
    }));
    return groupOf(preview, items, overflow);
  }
  const internal = internalItems(properties);
  return internal.length > 0 ? groupOf(preview, internal) : groupOf(preview, properties, overflow);
}

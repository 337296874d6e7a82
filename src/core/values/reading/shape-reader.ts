// Reads the shape of a value from the runtime, as far as a budget goes.
import { writtenClassName } from '../../compiled/names/class-name';
import type { Cdp } from '../../runtime/session';
import { elementItems } from '../../injected/reading-rules';
import type { Item, Shape } from '../../injected/shape';
import { errorHead, userStack } from '../../sources/scripts/stack-text';
import { bytesShape, holdsBytes } from '../formatting/bytes';
import { functionHead } from '../formatting/function-head';
import { headOf, isoDate, readBytes } from '../../injected/object-access';
import {
  groupOf,
  internalItems,
  namedItems,
  propertyShape,
  quoted,
  previewedShape,
} from '../formatting/preview';
import { isLarge, listProperties, previewedProperties, proxyTarget, type Property } from './properties';
import type { Realm } from './realm';
import { callOn, callOnForJson, IDENTITY, sizeOf, unlessThrown, type Remote } from './remote';
import { selfDescription, type SelfDescription } from './self-description';
import { signalShape } from './signal';

/** How much of a value is read. */
export interface ReadBudget {
  /** Levels of nesting. */
  depth: number;
  /** How many objects may be read with further requests. */
  objects: number;
  /** The most items of each object. */
  items: number;
  /** The most characters of each string. */
  characters: number;
  /** It may take many lines, and errors come with their stacks, fields and causes. */
  isPrinted?: boolean;
  /** The user has asked for this very value, so its own description may have side effects. */
  isAsked?: boolean;
}

export const LINE: ReadBudget = { depth: 3, objects: 8, items: 20, characters: 100 };
export const PRINT: ReadBudget = {
  depth: 3,
  objects: 200,
  items: 100,
  characters: 10_000,
  isPrinted: true,
  isAsked: true,
};
export const WHOLE: ReadBudget = {
  depth: 50,
  objects: 10_000,
  items: 10_000,
  characters: Number.MAX_SAFE_INTEGER,
  isPrinted: true,
};

/** V8 abbreviates strings of this length in its previews. */
const PREVIEWED_CHARACTERS = 100;
/** The first few elements tell what a huge list holds. */
const ITEMS_OF_LARGE = 5;
const PLAIN_CLASSES = ['Object', 'Array', 'Map', 'Set', 'Date', 'RegExp', 'Promise'];
/** The subtypes and classes whose meaning lies in V8's internal properties. */
const WITH_INTERNALS = ['promise', 'generator', 'WeakRef', 'Number', 'String', 'Boolean', 'Symbol', 'BigInt'];

export function readShape(realm: Realm, remote: Remote, budget: ReadBudget): Promise<Shape> {
  return new ShapeReader(realm, budget).shapeOf(remote, []);
}

/** An instance, described by the name that its class has in the source. */
async function withWrittenClass({ frame }: Realm, object: Remote): Promise<Remote> {
  const { className, preview } = object;
  if (!frame || !className || object.description !== className) return object;
  const description = await writtenClassName(frame.script, className);
  return { ...object, description, preview: preview && { ...preview, description } };
}

class ShapeReader {
  private objectsLeft: number;

  constructor(
    private readonly realm: Realm,
    private readonly budget: ReadBudget,
  ) {
    this.objectsLeft = budget.objects;
  }

  /** `above` are the objects that hold this value. */
  async shapeOf(remote: Remote, above: Remote[]): Promise<Shape> {
    if (remote.type === 'string') return quoted(remote.value as string, this.budget.characters);
    if (remote.type === 'function' && remote.subtype !== 'proxy') return this.functionShape(remote, above);
    if (!remote.objectId || remote.type === 'symbol' || remote.subtype?.startsWith('internal#'))
      return previewedShape(remote);
    // Some objects refuse to be read, such as a detached buffer or another origin's window.
    const object = await withWrittenClass(this.realm, remote);
    return (await this.objectShape(object, above).catch(unlessThrown)) ?? previewedShape(object);
  }

  private async functionShape(fn: Remote, above: Remote[]): Promise<Shape> {
    const held = (value: Remote): Promise<Shape> => this.shapeOf(value, [...above, fn]);
    const signal = above.length < this.budget.depth ? await signalShape(this.realm, fn, held) : undefined;
    return signal ?? functionHead(fn.description ?? '');
  }

  private async objectShape(object: Remote, above: Remote[]): Promise<Shape> {
    const { realm, budget } = this;
    const { session, presenter } = realm;
    const { subtype } = object;
    if (presenter && presenter.subtype === subtype) return presenter.text(realm, object);
    if (subtype === 'regexp') return object.description ?? '';
    if (object.className === 'Date' && subtype) return callOnForJson(session, object, isoDate);
    if (holdsBytes(object)) {
      const head = await callOnForJson(session, object, readBytes, 0, budget.characters);
      return bytesShape(object, head, this.itemsOf(object));
    }
    if (above.length >= budget.depth) return previewedShape({ ...object, preview: undefined });
    if (this.isPreviewComplete(object) || this.objectsLeft-- <= 0) return previewedShape(object);
    if (subtype === 'proxy') return this.proxyShape(object, above);
    const [said, previewed] = await Promise.all([
      this.mayDescribeItself(object) ? selfDescription(realm, object, budget.isAsked ?? false) : undefined,
      object.preview || isLarge(object) || subtype === 'error'
        ? object
        : callOn(session, object, IDENTITY, [], { generatePreview: true }).then((again) =>
            withWrittenClass(realm, again),
          ),
    ]);
    if (said) return this.describedShape(object, said, above);
    if (subtype === 'date') return callOnForJson(session, object, isoDate);
    if (subtype === 'error') return this.errorShape(object, above);
    if (this.isPreviewComplete(previewed) || ['weakmap', 'weakset', 'iterator'].includes(subtype ?? ''))
      return previewedShape(previewed);
    if (WITH_INTERNALS.some((kind) => kind === subtype || kind === object.className)) {
      const properties = await previewedProperties(realm, object, { nonIndexedPropertiesOnly: true });
      const internal = properties.filter(({ name }) =>
        /^\[\[(Promise|Weak|Primitive|GeneratorState)/.test(name),
      );
      if (internal.length > 0)
        return groupOf(object, internalItems(await this.items(internal, object, above)));
    }
    return this.contentsShape(previewed, above);
  }

  /** Whether the runtime's preview holds all that we would show. */
  private isPreviewComplete({ preview, className = '', subtype }: Remote): boolean {
    if (!preview || !PLAIN_CLASSES.includes(className) || subtype === 'proxy') return false;
    const { properties, entries = [], overflow } = preview;
    const isWhole = (
      { type, subtype }: Cdp.Runtime.PropertyPreview | Cdp.Runtime.ObjectPreview,
      text = '',
    ): boolean =>
      subtype === 'null' || (type !== 'object' && type !== 'function' && text.length < PREVIEWED_CHARACTERS);
    return (
      (!overflow || properties.length > this.budget.items) &&
      properties.every((property) => isWhole(property, property.value)) &&
      entries.every(
        ({ key, value }) => (!key || isWhole(key, key.description)) && isWhole(value, value.description),
      )
    );
  }

  private mayDescribeItself({ className = '', preview, subtype }: Remote): boolean {
    if (!PLAIN_CLASSES.includes(className)) return true;
    return (
      !subtype && (!preview || preview.overflow || preview.properties.some(({ type }) => type === 'function'))
    );
  }

  private itemsOf(object: Remote): number {
    return isLarge(object) && !this.budget.isPrinted ? ITEMS_OF_LARGE : this.budget.items;
  }

  private async proxyShape(proxy: Remote, above: Remote[]): Promise<Shape> {
    const target = await proxyTarget(this.realm, proxy);
    if (!target) return 'Proxy <revoked>';
    this.objectsLeft++;
    const shape = await this.shapeOf(target, above);
    if (typeof shape === 'string') return shape === '[Circular]' ? shape : `Proxy ${shape}`;
    return { ...shape, name: `Proxy ${shape.name}`.trim(), brief: `Proxy ${shape.brief}` };
  }

  private async describedShape(object: Remote, said: SelfDescription, above: Remote[]): Promise<Shape> {
    if ('text' in said) return said.text;
    if ('standIn' in said) return this.shapeOf(said.standIn, [...above, object]);
    const { name: description = object.description ?? '', text, hasEntries, properties } = said.view;
    if (text !== undefined) return `${description} ${text}`;
    const known = properties.filter(({ value }) => value?.type !== 'undefined');
    const items = await this.items(known.slice(0, this.budget.items), object, above);
    const entries = items.map(({ property = '', value }) => ({ key: quoted(property), value }));
    return groupOf({ ...object, description }, hasEntries ? entries : items, known.length - items.length);
  }

  private async errorShape(error: Remote, above: Remote[]): Promise<Shape> {
    const { description = '' } = error;
    if (!this.budget.isPrinted) return errorHead(description);
    const [stack, head] = await Promise.all([userStack(this.realm, description), this.head(error, above)]);
    if (!head) return '[Circular]';
    const shown = head.properties.filter(({ name }) => name !== 'stack' && name !== 'message');
    const hidden = (await listProperties(this.realm, error))
      .filter(({ name }) => ['cause', 'errors'].includes(name) && !shown.some((own) => own.name === name))
      .map((property) => ({ ...property, name: `[${property.name}]` }));
    const items = await this.items([...shown, ...hidden], error, above);
    return items.length === 0 ? stack : { ...groupOf(error, items, head.omitted), name: stack };
  }

  private async contentsShape(object: Remote, above: Remote[]): Promise<Shape> {
    const { subtype, preview } = object;
    const head = await this.head(object, above);
    if (!head) return '[Circular]';
    const hasPrivate =
      !subtype && !head.omitted && preview?.properties.some(({ name }) => name.startsWith('#'));
    const all = hasPrivate ? await previewedProperties(this.realm, object) : [];
    const properties = [...head.properties, ...all.filter(({ kind }) => kind === 'private')];
    const items = await this.items(properties, object, above);
    const size = sizeOf(object);
    if (subtype === 'map' || subtype === 'set') {
      const values = items.map(({ value }) => ({ value }));
      const pairs = values.flatMap(({ value }, index) =>
        index % 2 ? { key: values[index - 1]?.value, value } : [],
      );
      const entries = subtype === 'map' ? pairs : values;
      return groupOf(object, entries, (size ?? 0) - entries.length);
    }
    if (size !== undefined) {
      const length = Math.min(size, this.itemsOf(object));
      return groupOf(object, [...elementItems(items, length), ...namedItems(preview)], size - length);
    }
    // A browser previews the getters of its own classes, which are all that most of them have.
    if (items.length === 0 && preview && object.className !== 'Object') return previewedShape(object);
    const previewed = (name?: string): Shape | undefined => {
      const property = preview?.properties.find((each) => each.name === name);
      return property && propertyShape(property);
    };
    const filled = items.map((item) =>
      item.value === '(…)' ? { ...item, value: previewed(item.property) ?? item.value } : item,
    );
    return groupOf(object, filled, head.omitted);
  }

  /** The first properties, elements or entries of an object. Undefined if it is one of those `above`. */
  private async head(
    object: Remote,
    above: Remote[],
  ): Promise<{ properties: Property[]; omitted: number } | undefined> {
    const { realm, budget } = this;
    const size = sizeOf(object);
    const kind = size === undefined ? 'object' : (object.subtype ?? '');
    const limits = {
      value: { items: Math.min(size ?? Infinity, this.itemsOf(object)), characters: budget.characters },
    };
    const head = await callOn(realm.session, object, headOf, [kind, limits, ...above]);
    if (!head.objectId) return undefined;
    const properties = await previewedProperties(realm, head);
    const omitted = properties.pop()?.value?.value as number;
    return { properties, omitted };
  }

  private items(properties: Property[], owner: Remote, above: Remote[]): Promise<Item[]> {
    return Promise.all(
      properties.map(async ({ name, value }) => ({
        property: name,
        value: value ? await this.shapeOf(value, [...above, owner]) : '(…)',
      })),
    );
  }
}

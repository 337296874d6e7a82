import { evaluateForValue } from './glance';
import { countKeys, sliceElements, sliceEntries, sliceKeys } from './in-runtime';
import type { Lifetime } from './lifetime';
import { inRanges } from './paging';
import { isLarge, listProperties, previewedProperties, type Property } from './properties';
import type { Realm } from './realm';
import { callOn, callOnForJson, sizeOf, type Remote } from './remote';
import { groupValue, type Contents, type Indexed, type Value, type Variable, type Watchable } from './value';
import { memberPath, variablesOf, type Inspector } from './variables';

const MOST_KEYS_UNGROUPED = 1000;

/** The children of an object of the program. Looking at them runs none of its code. */
export class ObjectContents implements Contents {
  readonly lifetime: Lifetime;
  readonly indexed: Indexed | undefined;
  private readonly isKeyed: boolean;
  private readonly edits: Indexed['edits'] = {
    assign: (name, expression) => this.assign(name, expression),
    watch: (name) => this.watch(name),
  };
  private readonly symbols = new Map<string, Remote>();

  constructor(
    private readonly inspector: Inspector,
    private readonly realm: Realm,
    private readonly object: Remote,
    private readonly path: string | undefined,
    private readonly receiver: Remote = object,
  ) {
    this.lifetime = realm.lifetime;
    this.isKeyed = object.subtype === 'map' || object.subtype === 'set';
    const count = sizeOf(object);
    const slice: Indexed['slice'] = (start, length) =>
      this.isKeyed ? this.entries(start, length) : this.slice(sliceElements, start, length);
    this.indexed =
      count === undefined ? undefined : { count, slice, edits: this.isKeyed ? undefined : this.edits };
  }

  async named(): Promise<Variable[]> {
    const { realm, object } = this;
    // V8 would copy every entry of a large map just to list its properties.
    if (this.isKeyed && isLarge(object)) return this.slice(sliceKeys, 0, MOST_KEYS_UNGROUPED);
    const mayBeHuge = object.type === 'object' && !object.subtype && object.preview?.overflow !== false;
    const count = mayBeHuge ? await callOnForJson(realm.session, object, countKeys) : 0;
    if (count > MOST_KEYS_UNGROUPED) {
      const slice: Indexed['slice'] = (start, length) => this.slice(sliceKeys, start, length);
      return inRanges({ count, slice, edits: this.edits }, 0, count, this.lifetime);
    }
    const query = { nonIndexedPropertiesOnly: this.indexed !== undefined };
    const [own, getters] = await Promise.all([
      previewedProperties(realm, object, query),
      this.inheritedGetters(),
    ]);
    const names = new Set(own.map(({ name }) => name));
    const shown = own.filter(({ name }) => !(this.isKeyed && name === '[[Entries]]'));
    const internal = shown.filter(({ kind }) => kind === 'internal');
    return this.variables([
      ...shown.filter(({ kind }) => kind !== 'internal'),
      ...getters.filter(({ name }) => !names.has(name)),
      ...internal,
    ]);
  }

  async assign(name: string, expression: string): Promise<Value> {
    if (/^(#|\[\[)/.test(name) || (this.isKeyed && /^\d+$/.test(name))) {
      throw new Error(`${name} is not a property that can be set from here. Assign to it in the REPL.`);
    }
    const value = await evaluateForValue(this.realm, expression);
    const key = this.symbols.get(name);
    await callOn(
      this.realm.session,
      this.receiver,
      'function (key, value) { "use strict"; this[key] = value; }',
      [key ?? name, value],
    );
    return this.inspector.inspect(this.realm, value, memberPath(this.path, { name, symbol: key }));
  }

  watch(name: string): Promise<Watchable> {
    const label = memberPath(this.path, { name }) ?? name;
    return Promise.resolve({ session: this.realm.session, object: this.object, key: name, label });
  }

  /** A class's getters read as properties of its instances. */
  private async inheritedGetters(): Promise<Property[]> {
    const { className, subtype, type } = this.object;
    const isInstance =
      type === 'object' && className !== 'Object' && [undefined, 'node', 'error'].includes(subtype);
    if (!isInstance || this.receiver !== this.object) return [];
    const inherited = await listProperties(this.realm, this.object, {
      ownProperties: false,
      accessorPropertiesOnly: true,
    });
    return inherited.filter(({ name, kind }) => name !== '__proto__' && kind !== 'internal');
  }

  private variables(properties: Property[]): Promise<Variable[]> {
    for (const { name, symbol } of properties) if (symbol) this.symbols.set(name, symbol);
    return variablesOf(this.inspector, this.realm, properties, this.receiver, (property) =>
      memberPath(this.path, property),
    );
  }

  private async slice(take: typeof sliceKeys, start: number, count: number): Promise<Variable[]> {
    const slice = await callOn(this.realm.session, this.object, take, [start, count]);
    return this.variables(await previewedProperties(this.realm, slice));
  }

  private async entries(start: number, count: number): Promise<Variable[]> {
    const isMap = this.object.subtype === 'map';
    const slice = await callOn(this.realm.session, this.object, sliceEntries, [isMap, start, count]);
    const indexOf = (n: number): string => (isMap ? `[${start + (n >> 1)}][${n % 2}]` : `[${start + n}]`);
    const pathOf = ({ name }: Property): string | undefined =>
      this.path && `[...${this.path}]${indexOf(+name)}`;
    const properties = await previewedProperties(this.realm, slice);
    const items = await variablesOf(this.inspector, this.realm, properties, this.object, pathOf);
    if (!isMap) return items.map((item, index) => ({ ...item, name: String(start + index) }));
    return items.flatMap((key, index) => {
      const value = items[index + 1];
      if (index % 2 === 1 || !value) return [];
      const pair = [
        { ...key, name: 'key' },
        { ...value, name: 'value' },
      ];
      return {
        name: String(start + index / 2),
        value: groupValue(`${key.value.text} => ${value.value.text}`, this.lifetime, () =>
          Promise.resolve(pair),
        ),
      };
    });
  }
}

import { evaluateForValue } from '../reading/quick-evaluation';
import { countKeys, sliceElements, sliceEntries, sliceKeys } from '../../injected/object-access';
import type { Lifetime } from '../reading/lifetime';
import { inRanges } from './paging';
import { isLarge, listProperties, previewedProperties, type Property } from '../reading/properties';
import type { Realm } from '../reading/realm';
import { callOn, callOnForJson, sizeOf, unlessThrown, type Remote } from '../reading/remote';
import { platformView } from '../reading/self-description';
import { groupValue, type Contents, type Indexed, type Value, type Variable, type Watchable } from '../value';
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
  private entryKeys: string[] = [];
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
    const many = await this.manyNamed();
    if (many) return inRanges(many, 0, many.count, this.lifetime);
    const query = { nonIndexedPropertiesOnly: this.indexed !== undefined };
    const [all, getters, view] = await Promise.all([
      previewedProperties(realm, object, query),
      this.inheritedGetters(),
      this.isInstance && !object.subtype ? platformView(realm, object).catch(unlessThrown) : undefined,
    ]);
    // What one of the platform's classes means stands first, in place of the fields in which it keeps that.
    const meaning = view?.properties.map((field) => ({ ...field, isEntry: view.hasEntries })) ?? [];
    this.entryKeys = view?.hasEntries ? meaning.map(({ name }) => name) : [];
    const isMeant = ({ name }: Property): boolean =>
      !view?.hasEntries && meaning.some((field) => field.name === name);
    const own = all.filter((each) => !view || (each.kind !== 'private' && !each.symbol && !isMeant(each)));
    const names = new Set([...own, ...meaning].map(({ name }) => name));
    const shown = [
      ...own.filter(({ name }) => !(this.isKeyed && name === '[[Entries]]')),
      ...getters.filter(({ name, symbol }) => !names.has(name) && !(view && symbol)),
    ];
    // Node keeps the inner workings of its classes in fields that start with an underscore.
    const isInner = ({ name, kind }: Property): boolean =>
      kind === 'internal' || (!!view && name.startsWith('_'));
    return this.variables([...meaning, ...shown.filter((each) => !isInner(each)), ...shown.filter(isInner)]);
  }

  async manyNamed(): Promise<Indexed | undefined> {
    const { realm, object } = this;
    const mayBeHuge = object.type === 'object' && !object.subtype && object.preview?.overflow !== false;
    const count = mayBeHuge ? await callOnForJson(realm.session, object, countKeys) : 0;
    const slice: Indexed['slice'] = (start, length) => this.slice(sliceKeys, start, length);
    return count > MOST_KEYS_UNGROUPED ? { count, slice, edits: this.edits } : undefined;
  }

  async assign(name: string, expression: string): Promise<Value> {
    if (/^(#|\[\[)/.test(name) || (this.isKeyed && /^\d+$/.test(name)) || this.entryKeys.includes(name)) {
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
    const { session, lifetime } = this.realm;
    const label = memberPath(this.path, { name }) ?? name;
    return Promise.resolve({ session, lifetime, object: this.object, key: name, label });
  }

  /** As opposed to a plain object, or a prototype that is shown for its heir. */
  private get isInstance(): boolean {
    const { object, receiver } = this;
    return (
      object.type === 'object' &&
      object.className !== 'Object' &&
      (receiver === object || receiver.subtype === 'proxy')
    );
  }

  /** A class's getters read as properties of its instances. */
  private async inheritedGetters(): Promise<Property[]> {
    if (!this.isInstance || ![undefined, 'node', 'error'].includes(this.object.subtype)) return [];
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
        path: this.path && `[...${this.path}][${start + index / 2}]`,
        value: groupValue(`${key.value.text} => ${value.value.text}`, this.lifetime, () =>
          Promise.resolve(pair),
        ),
      };
    });
  }
}

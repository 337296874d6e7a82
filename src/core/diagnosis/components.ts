// The React or Vue component that has rendered an element.
import { writtenFrame } from '../compiled/alignment/frames';
import { writtenFunctionName } from '../compiled/names/function-name';
import { componentsOf } from '../injected/page/components';
import type { PageObject } from '../page/elements';
import type { Location } from '../sources/files/source';
import { fromCdp } from '../sources/position';
import { inspect } from '../values/inspect';
import { functionLocation, listProperties } from '../values/reading/properties';
import type { Realm } from '../values/reading/realm';
import { callOn, type Remote } from '../values/reading/remote';
import { groupValue, locationValue, type Value, type Variable } from '../values/value';
import { isInPackage, shortPlace } from './places';

interface Component {
  name: string;
  /** Its name and where it is written. */
  title: string;
  contents: () => Promise<Variable[]>;
}

export async function componentValue(
  { realm, remote }: PageObject,
  selector: string,
  folder: string,
): Promise<Value> {
  const { session, lifetime } = realm;
  const found = await callOn(session, remote, componentsOf, [], { objectGroup: lifetime.group });
  const [own, ...parents] = await Promise.all(
    (await elementsOf(realm, found)).map((each) => readComponent(realm, each, folder)),
  );
  if (!own) throw new Error(`No React or Vue component has rendered ${selector}.`);
  const above = parents.map(({ title, contents }, index) => ({
    name: String(index),
    value: groupValue(title, lifetime, contents),
  }));
  const names = parents.map(({ name }) => name).join(' ← ') || 'none';
  const rows = [
    ...(await own.contents()),
    { name: 'parents', value: groupValue(names, lifetime, () => Promise.resolve(above)) },
  ];
  const lines = rows
    .filter(({ name }) => name !== 'written at')
    .map(({ name, value }) => `  ${name}: ${value.text}`);
  return groupValue([own.title, ...lines].join('\n'), lifetime, () => Promise.resolve(rows));
}

async function elementsOf(realm: Realm, list: Remote): Promise<Remote[]> {
  return (await listProperties(realm, list)).flatMap(({ name, value }) =>
    /^\d+$/.test(name) && value ? value : [],
  );
}

async function readComponent(realm: Realm, component: Remote, folder: string): Promise<Component> {
  const [given, code, file, props, state] = await elementsOf(realm, component);
  const { name, location } = await writtenAs(realm, String(given?.value), code);
  const place = location ? shortPlace(location, folder) : (file?.value as string | undefined);
  const contents = async (): Promise<Variable[]> => [
    ...(location ? [{ name: 'written at', value: locationValue(location, realm.lifetime) }] : []),
    ...(props ? [{ name: 'props', value: await inspect(realm, props) }] : []),
    ...(state ? [{ name: 'state', value: await inspect(realm, state) }] : []),
  ];
  return { name, title: place ? `${name}  ${place}` : name, contents };
}

async function writtenAs(
  realm: Realm,
  given: string,
  code: Remote | undefined,
): Promise<{ name: string; location?: Location }> {
  const at = code?.type === 'function' ? await functionLocation(realm, code) : undefined;
  if (!at) return { name: given || 'Anonymous' };
  const script = realm.scripts.get(at.scriptId);
  // A compiler writes the head of Vue's `setup` itself, so the first statement that is the user's stands for it.
  const statements = await script.breakLocations(fromCdp(at), 'function');
  const places = await Promise.all([at, ...statements].map((each) => script.place(fromCdp(each))));
  const written = places.filter(({ entry }) => entry);
  // A minifier drops the name of a function that is used only once.
  const name = given
    ? await writtenFunctionName(script, given, fromCdp(at))
    : (await writtenFrame(script, { location: statements[0] ?? at, functionLocation: at }))?.name;
  return {
    name: name ?? 'Anonymous',
    location: written.find((place) => !isInPackage(place)) ?? written[0] ?? places[0],
  };
}

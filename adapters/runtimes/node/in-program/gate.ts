// Runs in a debugged Node thread, and decides there which new scripts the adapter must see.
//
// V8's instrumentation breakpoints miss CommonJS, and cost a round trip for every other script.
// A second inspector session inside the thread hears of each script synchronously, between its
// compiling and its first statement, whoever compiled it. Only for a wanted one does it ask for a
// pause. That session takes no pauses itself, so without the adapter the program simply runs.
import type { Debugger, Session } from 'node:inspector';
import type { WantedScripts } from '../../../../src/core/injected/wanted-scripts';
import type { WantedFileTest } from './wanted-scripts';
import type { nativeBinding } from './preload/binding';

interface Gate {
  owner: string;
  wanted: WantedScripts;
  session: Session;
}

/** The bundle of `wanted-scripts.ts`. */
export type MakeTest = (
  require: typeof process.getBuiltinModule,
  gate: Pick<Gate, 'wanted'>,
) => WantedFileTest;

export function removeGate(owner: string): void {
  const key = Symbol.for('indium.gate');
  const gate = Reflect.get(process, key) as Gate | undefined;
  if (gate?.owner !== owner) return;
  gate.session.disconnect();
  Reflect.deleteProperty(process, key);
}

/** `owner` names the console context in which each hold is announced. */
export function updateGate(
  owner: string,
  wanted: WantedScripts,
  internalUrls: string,
  makeTest: MakeTest,
  binding: typeof nativeBinding,
): void {
  const key = Symbol.for('indium.gate');
  const present = Reflect.get(process, key) as Gate | undefined;
  if (present?.owner === owner) {
    present.wanted = wanted;
    return;
  }
  // Left by a debugger that had no chance to remove it.
  present?.session.disconnect();

  const builtin = Reflect.get(process, 'getBuiltinModule') as typeof process.getBuiltinModule | undefined;
  if (!builtin)
    throw new Error('breakpoints may miss code that runs while it loads, unless Node is 20.16 or later');
  const inspector = builtin('inspector');
  const signal = (inspector.console as unknown as { context(name: string): Console }).context(owner);
  const internal = new RegExp(internalUrls);
  const gate: Gate = { owner, wanted, session: new inspector.Session() };
  const holdsWantedFile = makeTest(builtin, gate);

  const mustHold = ({
    url,
    sourceMapURL,
    scriptId,
    isModule,
    length,
  }: Debugger.ScriptParsedEventDataType): boolean => {
    const { all, modules, words, files } = gate.wanted;
    if ((!url && !sourceMapURL) || internal.test(url)) return false;
    if ((all && !url.includes('node_modules')) || (modules && isModule)) return true;
    let mentioned = false;
    for (const query of words) {
      gate.session.post(
        'Debugger.searchInContent',
        { scriptId, query, caseSensitive: true },
        (error, found) => {
          mentioned ||= error !== null || found.result.length > 0;
        },
      );
    }
    if (mentioned || files.length + words.length === 0) return mentioned;
    return holdsWantedFile(url, sourceMapURL, length);
  };

  // What `--inspect-brk` uses: a pause that stays due until it happens. `Debugger.pause` is an interrupt,
  // which is lost if an evaluation without breaks gets in first, so it is only the fallback.
  let schedulePause = (): void => gate.session.post('Debugger.pause');
  try {
    type Binding = { callAndPauseOnStart?: (fn: () => void, receiver: undefined) => void };
    const { callAndPauseOnStart } = binding('inspector') as Binding;
    if (callAndPauseOnStart) schedulePause = () => callAndPauseOnStart(() => undefined, undefined);
  } catch {
    // Node's permission model denies the binding.
  }

  const { session } = gate;
  session.connect();
  session.post('Debugger.enable', { maxScriptsCacheSize: 0 });
  // V8 weighs the wishes of all sessions, so this one abstains from each.
  session.post('Debugger.setSkipAllPauses', { skip: true });
  session.post('Debugger.setBreakpointsActive', { active: false });
  session.post('Debugger.setBlackboxPatterns', { patterns: ['^'] });
  session.on('Debugger.scriptParsed', ({ params }) => {
    let hold = true;
    try {
      hold = mustHold(params);
    } catch {
      // When in doubt, hold: the adapter reads the same map, and reports what is wrong with it.
    }
    if (!hold) return;
    signal.debug(params.scriptId);
    schedulePause();
  });
  Object.defineProperty(process, key, { value: gate, configurable: true });
}

import { createRequire } from 'node:module';
import { join } from 'node:path';
import {
  AGENT_KEY,
  once,
  OWN_SCHEME,
  type Cdp,
  type CdpSession,
  type Hold,
  type LoadGate,
  type WantedScripts,
} from '../../../src/core/adapter-kit';
import { evaluateJson } from './evaluate';
import { removeGate, updateGate, type MakeTest } from './in-program/gate';
import { nativeBinding } from './in-program/preload/binding';

const OWNER = `${AGENT_KEY}_gate`;

const load = once(() => createRequire(join(__dirname, 'main.js')));
const wantedFileTest = (): MakeTest => load()('./wanted-scripts.js') as MakeTest;

/** The adapter's side of the gate in `in-program/gate.ts`. */
export class NodeGate implements LoadGate {
  private readonly announced: string[] = [];
  private readonly internalUrls: RegExp;
  private sent = '';
  private updating: Promise<void> | undefined;
  private instantiation: string | undefined;

  constructor(
    private readonly session: CdpSession,
    internalUrls: string[],
  ) {
    this.internalUrls = new RegExp([`^${OWN_SCHEME}`, ...internalUrls].join('|'));
    session.on('Runtime.consoleAPICalled', ({ context, args: [scriptId] }) => {
      if (context?.startsWith(`${OWNER}#`)) this.announced.push(String(scriptId?.value));
    });
  }

  async watch(wanted: WantedScripts): Promise<void> {
    const wantsNothing = !wanted.all && !wanted.modules && wanted.files.length + wanted.words.length === 0;
    if (JSON.stringify(wanted) !== this.sent && (this.updating || !wantsNothing)) {
      this.sent = JSON.stringify(wanted);
      this.updating = evaluateJson(
        this.session,
        updateGate,
        OWNER,
        wanted,
        this.internalUrls.source,
        wantedFileTest(),
        nativeBinding,
      );
    }
    const mayWantWasm = wanted.files.some((file) => !/\.[cm]?jsx?$/.test(file));
    await Promise.all([this.updating, mayWantWasm && this.holdInstantiations()]);
  }

  /** Whether the gate would have held one of these scripts, had it been told of `wanted` before they loaded. */
  wantsAny(scripts: Cdp.Debugger.ScriptParsedEvent[], wanted: WantedScripts): boolean {
    const own = scripts.filter(({ url }) => url && !this.internalUrls.test(url));
    if (own.length === 0 || wanted.files.length === 0) return false;
    const isWanted = wantedFileTest()(load(), { wanted });
    try {
      return own.some(({ url, sourceMapURL, length }) => isWanted(url, sourceMapURL, length));
    } catch {
      // As in the gate, a map that cannot be judged here is left to the core.
      return true;
    }
  }

  claim({ hitBreakpoints }: Cdp.Debugger.PausedEvent): Hold | undefined {
    const scriptIds = this.announced.splice(0);
    if (this.instantiation && hitBreakpoints?.includes(this.instantiation)) return {};
    return scriptIds.length > 0 ? { scriptIds } : undefined;
  }

  /** The gate's pause waits for a call of JavaScript, but a program may compile a module and call it at once. */
  private readonly holdInstantiations = once(async () => {
    const { session } = this;
    const expression = 'globalThis.WebAssembly?.Instance';
    const { type, objectId = '' } = (
      await session.send('Runtime.evaluate', { expression, disableBreaks: true })
    ).result;
    if (type === 'function')
      this.instantiation = (
        await session.send('Debugger.setBreakpointOnFunctionCall', { objectId })
      ).breakpointId;
  });

  release(): Promise<void> {
    return Promise.resolve();
  }

  async remove(): Promise<void> {
    if (this.updating) await evaluateJson(this.session, removeGate, OWNER);
  }
}

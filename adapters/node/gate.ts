import {
  AGENT_KEY,
  OWN_SCHEME,
  type CdpSession,
  type LoadGate,
  type WantedScripts,
} from '../../src/core/adapter-kit';
import { evaluateJson } from './evaluate';
import { removeGate, updateGate } from './in-runtime-gate';
import { wantedFileTest } from './in-runtime-maps';
import { nativeBinding } from './preload/binding';

const OWNER = `${AGENT_KEY}_gate`;

/** The adapter's side of the gate in `in-runtime-gate.ts`. */
export class NodeGate implements LoadGate {
  private readonly announced: string[] = [];
  private sent = '';
  private updating: Promise<void> | undefined;

  constructor(
    private readonly session: CdpSession,
    private readonly internalUrls: string[],
  ) {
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
        [`^${OWN_SCHEME}`, ...this.internalUrls].join('|'),
        wantedFileTest,
        nativeBinding,
      );
    }
    await this.updating;
  }

  claim(): { scriptIds: string[] } | undefined {
    return this.announced.length > 0 ? { scriptIds: this.announced.splice(0) } : undefined;
  }

  release(): Promise<void> {
    return Promise.resolve();
  }

  async remove(): Promise<void> {
    if (this.updating) await evaluateJson(this.session, removeGate, OWNER);
  }
}

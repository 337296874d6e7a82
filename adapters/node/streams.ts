import { FRAME_START, type ConsoleFrame } from './preload/contract';

/** What Node's inspector prints by itself. */
const CHATTER =
  /(?:Debugger (listening|ending) on (ws:\S+)|For help, see: https:\/\/nodejs\.org\S*|Debugger attached\.|Waiting for the debugger to disconnect\.\.\.)\r?\n/g;

export interface StreamListener {
  text(text: string): void;
  frame(frame: ConsoleFrame): void;
}

/** Splits a program's stream into its direct writes and the console calls that the preload has framed. */
export class FrameSplitter {
  private readonly marker: string;
  private held = '';

  constructor(
    token: string,
    private readonly listener: StreamListener,
  ) {
    this.marker = FRAME_START + token;
  }

  push(chunk: string): void {
    if (this.held.startsWith(this.marker) && !chunk.includes('\n')) {
      this.held += chunk;
      return;
    }
    const data = this.held + chunk;
    let position = 0;
    for (;;) {
      const start = data.indexOf(this.marker, position);
      const end = start < 0 ? -1 : data.indexOf('\n', start);
      if (end < 0) {
        const cut = start >= 0 ? start : this.partialMarkerAt(data, position);
        this.emitText(data.slice(position, cut));
        this.held = data.slice(cut);
        return;
      }
      this.emitText(data.slice(position, start));
      this.emitFrame(data.slice(start + this.marker.length, end + 1));
      position = end + 1;
    }
  }

  end(): void {
    this.emitText(this.held);
    this.held = '';
  }

  private partialMarkerAt(data: string, from: number): number {
    const start = data.lastIndexOf(FRAME_START);
    return start >= from && this.marker.startsWith(data.slice(start)) ? start : data.length;
  }

  private emitText(text: string): void {
    if (text) this.listener.text(text);
  }

  private emitFrame(json: string): void {
    let frame: ConsoleFrame;
    try {
      frame = JSON.parse(json) as ConsoleFrame;
    } catch {
      // Another process wrote into the middle of it. It is still the program's output.
      return this.emitText(json);
    }
    this.listener.frame(frame);
  }
}

/** Removes the inspector's own lines from `text`, and reports each inspector that they announce. */
export function withoutChatter(text: string, onInspector: (url: string) => void): string {
  return text.replace(CHATTER, (_, verb: string | undefined, url: string) => {
    if (verb === 'listening') onInspector(url);
    return '';
  });
}

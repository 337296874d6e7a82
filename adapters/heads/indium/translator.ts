import {
  indented,
  type Contents,
  type FrameView,
  type OutputMessage,
  type StopView,
  type StopReason,
  type Value,
  type Variable,
} from '../../../src/core';
import { Handles, SourceHandles } from '../shared/handles';

export interface RemoteObject {
  description: string;
  id?: string;
  type?: string;
  preview?: string;
}

const REASONS: Record<StopReason, string> = {
  breakpoint: 'Breakpoint hit',
  function: 'Breakpoint hit',
  debugger: 'Breakpoint hit',
  data: 'Data breakpoint hit',
  page: 'Page breakpoint hit',
  exception: 'Exception occurred',
  step: 'Stepped',
  pause: 'Paused',
  entry: 'Break on start',
  goto: 'Location reached',
  restart: 'Frame restarted',
};

/** Between the core's objects and the Indium protocol's ids and shapes. */
export class Translator {
  readonly frames = new Handles<FrameView>('frame');
  readonly contents = new Handles<Contents>('object');
  readonly sources = new SourceHandles();

  remoteObject({ text, description = text, printed, type, contents }: Value): RemoteObject {
    if (!contents) return { description: type === 'string' && printed ? `"${printed}"` : text };
    const id = this.idOf(contents);
    if (type === 'error') return { id, type, description: printed ?? description, preview: '' };
    // The client shows the word "function" in place of a function's description.
    const start = type === 'function' ? (/^(ƒ|class)(?= )/.exec(text)?.[0] ?? '') : description;
    // It shows the description and then the preview, so the preview must not repeat it.
    return {
      id,
      type,
      description: start,
      preview: (text.startsWith(start) ? text.slice(start.length) : text).trim(),
    };
  }

  /** In a list, an error does without its stack. */
  property({ name, value }: Variable): object {
    return {
      name,
      value: this.remoteObject(value.type === 'error' ? { ...value, description: value.text } : value),
    };
  }

  async paused(stop: StopView): Promise<object> {
    const frames = await Promise.all(stop.frames.map((frame) => this.frame(frame)));
    return {
      type: 'paused',
      frames,
      reason: stop.isPast ? 'In the past' : REASONS[stop.reason],
      description: stop.description,
    };
  }

  log(message: OutputMessage): object {
    const { level, location, value, isString } = message;
    const inGroup = (text: string): string => indented({ ...message, text });
    const text = inGroup(message.text).replace(/\n$/, '');
    // Of what can be inspected, but for an error, the client shows only the first line.
    const isLines = value?.type !== 'error' && text.includes('\n');
    const result =
      value && !isLines
        ? this.remoteObject({
            ...value,
            text: inGroup(value.text),
            description: inGroup(value.description ?? value.text),
          })
        : { description: isString ? `"${text}"` : text };
    return { type: level, result, url: location?.source.path, line: location && location.line0 + 1 };
  }

  private async frame(frame: FrameView): Promise<object> {
    const { name, location } = await frame.describe();
    const scopes = frame.scopes().filter(({ type }) => type !== 'global');
    return {
      id: String(this.frames.add(frame, frame.lifetime)),
      functionName: name,
      scriptId: location && String(this.sources.of(location.source)),
      location: location && {
        file: location.source.path,
        line: location.line0 + 1,
        column: location.column0,
      },
      scopeChain: scopes.map(({ type, name: owner, contents }) => ({
        type,
        name: owner,
        id: this.idOf(contents),
      })),
    };
  }

  private idOf(contents: Contents): string {
    return String(this.contents.add(contents, contents.lifetime));
  }
}
